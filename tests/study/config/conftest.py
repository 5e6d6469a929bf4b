import pytest
import yaml
from snakemake.cli import parse_config
from snakemake.utils import update_config

from upmsp.study.config.reading import as_written
from upmsp.study.config.settings import Config


@pytest.fixture
def configured(tmp_path):
    def configured(*texts, arguments=(), changed=()):
        """The config from these files and --config arguments, which a Snakefile has then changed."""
        config, files = {}, [tmp_path / f"file{index}.yaml" for index in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text)
            update_config(config, yaml.safe_load(text))
        update_config(config, parse_config(arguments))
        return Config.parse(as_written(config | dict(changed), files, arguments, parse_config(arguments)))

    return configured
