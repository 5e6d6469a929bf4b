"""The entry point of the `upmsp` command: the list of commands, and how errors and warnings reach the user."""

import atexit
import gc
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from upmsp.cli import forecast, instances, results, solve, steps, study
from upmsp.cli.console import BAD_INPUT, INFEASIBLE, INTERRUPTED, WARNING, say
from upmsp.errors import InfeasibleError, InputError, InputWarning
from upmsp.version import __version__


class _Commands(TyperGroup):
    """The group of all commands, which parses and runs each under `_short_messages`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse the command line, and report a mistake in it as one short message."""
        if not args:
            return super().parse_args(ctx, args)  # This shows the help.
        with _short_messages():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _short_messages():
            return super().invoke(ctx)


@contextmanager
def _short_messages() -> Iterator[None]:
    """Show each error, warning or Ctrl-C within the block as one message on standard error, without a traceback.

    An error or Ctrl-C also ends the command, with one of the exit statuses in `console.py`.
    """
    with warnings.catch_warnings(action="default", category=InputWarning):
        warnings.showwarning = _show_warning
        try:
            yield
        except InputError as error:
            _fail("\n  ".join(error.faults), INFEASIBLE if isinstance(error, InfeasibleError) else BAD_INPUT)
        except MemoryError:
            _fail("there is not enough memory for this input")
        except typer.TyperException as error:
            _fail(_usage_message(error))
        except KeyboardInterrupt:
            say("upmsp: interrupted")
            raise typer.Exit(INTERRUPTED) from None


def _fail(message: str, status: int = BAD_INPUT) -> NoReturn:
    """Print an error message, and end the command with this exit status."""
    say(f"upmsp: error: {message}")
    raise typer.Exit(status)


def _usage_message(error: Any) -> str:
    """Return typer's message for a wrong command line, with a pointer to that command's help."""
    context = getattr(error, "ctx", None)
    return error.format_message() + (f" (see `{context.command_path} --help`)" if context else "")


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"{WARNING}{message}")


def _print_version(wanted: bool) -> None:
    """Print the version and exit, if `--version` was given."""
    if wanted:
        print(f"upmsp {__version__}")
        raise typer.Exit


app = typer.Typer(
    cls=_Commands, add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)


@app.callback()
def _upmsp(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Just-in-time scheduling on unrelated parallel machines: makespan against earliness and tardiness."""


app.command()(instances.generate)
app.command()(instances.convert)
app.command()(solve.solve)
app.command()(solve.bound)
app.command()(results.evaluate)
app.command()(results.hypervolume)
app.command()(results.front)
app.command()(results.schedule)
app.command()(study.init)
app.command()(forecast.forecast)
app.command()(study.report)
app.command()(study.retry)
app.command()(study.rerun)
app.command()(study.prune)
app.command()(study.merge)
app.command()(study.best_known)
app.command()(study.deposit)
app.add_typer(steps.step_app, name="step", hidden=True)
app.add_typer(steps.measure_app, name="measure", hidden=True)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command line, by default the process's own, and exit with its status."""
    if arguments is None:
        # numba's import makes many lasting objects. Scanning them for cycles takes a quarter of a short run's time.
        gc.set_threshold(500_000)
        atexit.register(gc.freeze)
    app(args=arguments, prog_name="upmsp")
