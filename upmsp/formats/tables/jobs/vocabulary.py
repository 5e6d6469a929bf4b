"""The roles of the columns of a table of jobs, and the headings under which planners keep each.

Own headings are those that the manual documents, such as `due`. Usual headings are those of other systems, such as
`Ship by`. Both are written here as keys: in lower case, without spacing, accents, units or remarks in brackets.

To add a role, give it an entry in `OWN_HEADINGS`, and its synonyms one in `USUAL_HEADINGS`. Put it into those of the
groups below that fit, and read it in `read._job_fields`. `--column`, mappings and the account then know it.
"""

import itertools
from typing import NamedTuple

TIME_ROLES = ("time", "time_per_unit", "rate")
"""The ways to give processing times, the best first."""
WEIGHTS = ("tardiness_weight", "priority", "rank")
"""The ways to give the cost of being late, the best first."""
WINDOW = ("due_earliest", "due_latest")
DUES = ("due", *WINDOW)
MOMENTS = (*DUES, "release", "hard_deadline", "fixed_start")
"""The roles whose cells are points in time: dates, or numbers counted from the start."""
LENGTHS = ("time", "time_per_unit", "setup")
"""The roles whose cells are lengths of time."""
TEXT_ROLES = ("job", "family", "machine", "fixed_machine", "pausable", "status", "unit")
"""The roles whose cells are no numbers, and so say nothing of the decimal mark."""
BY_MACHINE = ("job", "machine", "setup", "efficiency", "unit", *TIME_ROLES)
"""Where a job has a row for each machine, the roles whose blanks are not filled from its other rows."""
READ_BESIDE_OWN = ("setup", "status", "efficiency")
"""The roles that are read under a usual heading even where the own headings give all that is needed."""
ASKED_BESIDE_OWN = ("release", "fixed_machine", "earliness_weight")
"""The roles that are asked about in that case. A column with any other role is then carried along as text."""
NOT_SAVED = ("family", "priority", "setup", "status")
"""A mapping leaves these roles out, since naming their columns would answer questions that were never asked."""


def _keys(*parts: str) -> set[str]:
    """Return every key that joins one word from each part. The word `_` stands for none."""
    return {"".join(words).replace("_", "") for words in itertools.product(*map(str.split, parts))} - {""}


_NUMBER = "_ id no nr num number name code ref reference nummer"
_DATE = "_ date datetime dt time at on by datum"
_COST = "weight weights penalty penalties cost costs fee fine charge costrate penaltycost penaltyrate penaltyweight"

OWN_HEADINGS = {
    "job": ("job", "jobid", "jobname", "id"),
    "due": ("due", "duedate", "deadline"),
    "release": ("release", "releasedate", "releasetime"),
    "due_earliest": ("dueearliest",),
    "due_latest": ("duelatest",),
    "earliness_weight": ("earlinessweight",),
    "tardiness_weight": ("tardinessweight",),
    "family": ("family",),
    "hard_deadline": ("harddeadline",),
    "fixed_start": ("fixedstart",),
    "fixed_machine": ("fixedmachine",),
    "pausable": ("pausable",),
}
"""By role, the own headings in order of preference. They beat all others, and need no word of explanation."""

ALSO_FAMILIES = _keys("product item part sku article material artikel produkt produit producto teil", _NUMBER)
"""These headings of families name the jobs if nothing else does and no two rows share a name."""

USUAL_HEADINGS = {
    "job": [
        _keys(
            "job jobs workorder worksorder wo productionorder prodorder shoporder manufacturingorder mo joborder",
            _NUMBER,
        )
        | _keys("auftrag auftrags fertigungsauftrag ordre of orden trabajo", _NUMBER) - {"of"},
        _keys("order orders salesorder customerorder so po commande pedido encomenda ordem", _NUMBER) | {"id"},
        _keys("task batch lot ticket charge tache tarea", _NUMBER) - {"charge"},
        _keys("name j no nr number"),
    ],
    "due": [
        _keys("due", "_ date datetime dt at on by in day") | _keys("datedue dj d duedates orderduedate jobduedate"),
        _keys("deadline", _DATE)
        | _keys("ship deliver need needed required finish complete", "by bydate")
        | _keys("delivery promise promised need required requested requireddelivery requesteddelivery", "date")
        | _keys("promised daterequired dateneeded deliverydeadline deliveryduedate untildue todue")
        | _keys("termin liefertermin lieferdatum endtermin fallig falligkeit falligkeitsdatum faelligkeit frist")
        | _keys("echeance datedelivraison datelimite fechadeentrega fechaentrega fechalimite vencimiento"),
        _keys("duetime timedue shipdate shippingdate targetdate dispatchdate despatchdate"),
    ],
    "due_earliest": [_keys("dueearliest earliestdue earliestduedate duefrom duewindowstart earliestdelivery")],
    "due_latest": [_keys("duelatest latestdue latestduedate dueto dueuntil duewindowend latestdelivery")],
    "earliness_weight": [
        _keys("earliness early", _COST) | _keys(_COST, "earliness early") | _keys("alpha alphaj"),
        _keys("holding storage", "cost costs") | _keys("lagerkosten"),
    ],
    "tardiness_weight": [
        _keys("tardiness tardy lateness late delay", _COST)
        | _keys(_COST, "tardiness lateness late")
        | _keys("beta betaj verzugskosten"),
        _keys("penalty penalties penaltycost penaltyrate strafe vertragsstrafe penalite penalizacion"),
        _keys("weight weights jobweight priorityweight wj w gewichtung"),
    ],
    "priority": [
        _keys(
            "_ job order",
            "priority prio prioritat prioritaet priorite prioridad urgency importance pri",
            "_ level code",
        )
    ],
    "rank": [_keys("rank ranking priorityrank rang")],
    "release": [
        _keys("release released ready", _DATE + " day")
        | _keys("earlieststart", _DATE)
        | _keys("rj r notbefore startafter availablefrom materialavailable materialready timerelease")
        | _keys("freigabe freigabedatum fruhesterstart fruhesterbeginn fruehesterstart"),
        _keys("arrival", _DATE) | _keys("available", "date at on"),
    ],
    "family": [
        _keys("_ product job setup part item", "family", "_ id name code")
        | _keys("setupgroup setupclass familie produktfamilie rustgruppe famille familia"),
        _keys("product produkt produit producto", _NUMBER + " type group gruppe"),
        ALSO_FAMILIES | _keys("colour color farbe couleur recipe grade flavour flavor mould mold tool jobtype"),
    ],
    "fixed_machine": [_keys("pinnedmachine lockedmachine")],
    "machine": [
        _keys("_ eligible allowed compatible assigned required", "machine machines resource resources", _NUMBER)
        | _keys("workcenter workcentre workctr workstation maschine arbeitsplatz anlage maquina", _NUMBER)
        | _keys("machinerequired machineassigned machinejob machinesjobs machineorder machineproduct"),
        _keys("line productionline eligiblelines station equipment linie ligne linea", _NUMBER),
    ],
    "time": [
        _keys(
            "_ total est estimated planned std standard job",
            "processing process proc production prod run machining machine work operation job task",
            "time times duration",
        )
        | _keys("_ total est estimated expected planned", "duration processing")
        | _keys("pj p timeprocessing bearbeitungszeit bearbeitungsdauer dauer laufzeit fertigungszeit")
        | _keys("duree duracion tempsdetraitement tiempodeproceso tiempodeprocesamiento"),
        _keys("time times zeit temps tiempo timerequired timeneeded requiredtime estimatedtime esttime")
        | _keys("totaltime timetotal standardtime plannedtime"),
    ],
    "time_per_unit": [_keys("cycletime unittime piecetime takttime unitprocessingtime stuckzeit taktzeit zykluszeit")],
    "rate": [
        _keys("_ run production line machine", "rate speed") | _keys("throughput leistung cadence uph pph upm bpm tph")
    ],
    "quantity": [
        _keys("_ order ordered required planned total job input target prod production", "quantity qty")
        | _keys("quantityordered qtyordered menge auftragsmenge stuckzahl quantite cantidad"),
        _keys("units pieces pcs demand volume lotsize batchsize anzahl stuck"),
    ],
    "setup": [
        _keys("_ est estimated std standard planned", "setup changeover", "_ time times duration")
        | _keys("timesetup timechangeover sj rustzeit ruestzeit")
    ],
    "efficiency": [
        _keys("_ time machine line", "efficiency") | _keys("effizienz zeitgrad"),
        _keys("oee performance availability utilisation utilization"),
    ],
    "status": [_keys("_ order job wo mo workorder production system auftrags", "status state") | {"statut"}],
    "pack_size": [_keys("pack case carton box pallet", "size qty quantity weight") | _keys("unitweight pieceweight")],
    "operation": [
        _keys("operation operations op step stage routingstep process task vorgang arbeitsgang avo", _NUMBER)
        | _keys("_ op operation step task routing", "seq sequence index idx order", "_ no number")
        - _keys("order", _NUMBER)
        - {"index", "idx"}
    ],
}
"""By role, the usual headings in groups. A column in an earlier group is preferred to one in a later."""

WITH_A_UNIT = _keys("_ total est estimated planned std standard", "_ run work machine production prod cycle job") | {
    *("required", "needed", "length", "load", "workload", "effort")
}
"""What is left of headings for processing times, such as `Run hours`, without the unit."""

UNITS_ALONE = _keys("seconds secs sec minutes mins min hours hrs h days sekunden minuten stunden heures horas minutos")
"""The headings for processing times that are nothing but a unit. `Week` or `Day` is rather one of the calendar."""

STEP_WORDS = _keys("operation op opr oper activity vorgang step stage seq sequence task pos position line")
"""Words in the headings of columns that tell the steps or the lines of one order apart."""

ROW_LABELS = _keys("id no nr number name")
"""Headings that may name jobs, but as well count the rows or describe a job."""

WITH_A_RATE = _keys("_ rate speed output", "_ qty quantity output capacity units pieces pcs kg cases")
"""What is left of headings for rates, such as `Pieces per hour`, without the unit of time."""

NO_MACHINE = _keys(
    "setup setups set up changeover change over cleanup zone stamp due total totals sum unit units piece each window "
    "start started end ended finished left remaining limit horizon slot period frame bucket required needed taken "
    "spent used elapsed estimate estimated est planned actual standard average avg mean median min max minimum "
    "maximum release released ready arrival available created updated modified ordered received entered booked "
    "logged placed shipped delivered promised completed processing process run cycle lead wait waiting queue idle "
    "slack buffer delay late early lateness tardiness earliness allowance allowed budget saved lost variance "
    "deviation factor format type source cost costs price note notes comment comments remark remarks customer status "
    "date time deadline order job out off down downtime overall all earliest latest"
)
"""`Time` followed by none but these words names no machine."""

NEVER_A_MACHINE = _keys(
    "setup setups set changeover change stamp due total totals sum start started end ended finished release released "
    "arrival created updated remaining left required needed elapsed estimate estimated planned actual lead wait "
    "waiting slack delay late early lateness tardiness earliness deadline date time overall earliest latest"
)
"""The words of `NO_MACHINE` that name no machine even in an own heading, such as `time_Setup`."""

PREPOSITIONS = _keys("per of to in for since until till from before after between by")


class Clue(NamedTuple):
    """A sign that an unknown column bears on the plan.

    The words of its heading match `pattern`, and it holds one of the `kinds` of value: `words`, `numbers` or `dates`.
    The question then states the `doubt`, and offers the `roles`.
    """

    pattern: str
    kinds: str
    doubt: str
    roles: tuple[str, ...] = ()


_AMOUNT = "(qty|quantity|cases|units|pieces|pcs|kg|hours|time)"
_DONE = "(left|done|made|packed|produced|delivered|completed?|finished|confirmed)"
CLUES = (
    Clue(
        r"\b(predecessors?|successors?|preceded|precedence|depends|dependenc\w+|prerequisites?|vorg.nger|nachfolger)\b"
        r"|^(must )?(run |start )?(after|follows?)( job| order)?$|^(previous|next) (job|order|op|operation)$",
        "words numbers",
        "a job is one operation, and the plan cannot keep an order between jobs",
    ),
    Clue(
        rf"^({_AMOUNT} )?(open|outstanding|remaining|balance|restmenge)( {_AMOUNT})?$",
        "numbers",
        "this may be what is left",
        ("quantity",),
    ),
    Clue(
        rf"\b(remaining|progress|scrap|yield|ausschuss|{_AMOUNT} {_DONE}|{_DONE} {_AMOUNT})\b"
        rf"|^(percent |pct )?{_DONE}$",
        "numbers",
        "each job is planned in full, so its time or quantity must be what is left",
    ),
    Clue(rf"^(is )?({_DONE}|cancell?ed|(on )?hold)$", "words numbers dates", "only a status leaves orders out"),
    Clue(r"^(is )?(locked|frozen|pinned|fixed)$", "words numbers", "only fixed_machine and fixed_start hold a job"),
    Clue(r"\balt\w* (machine|line|resource|work)", "words numbers", "a job's machines must all be in one column"),
    Clue(r"\b(cavit(y|ies)|per (cycle|shot|stroke))\b", "numbers", "a time per piece must allow for this already"),
    Clue(r"\b(efficiency|eff|productivity|factor)\b", "numbers", "this may change the times", ("efficiency",)),
    Clue(
        r"\b(set ?up|change ?over|make ready|clean\w*|wash\w*|prep\w*|c o|r.glage|rüst\w*)\b",
        "numbers",
        "this may take time",
        ("setup",),
    ),
    Clue(r"^(?!pay|credit|invoice|bill).*(status|estado)", "words", "this may say which orders are done", ("status",)),
    Clue(r"\b(priority|prio)\b", "words numbers", "this may say what is urgent", ("rank", "tardiness_weight")),
    Clue(r"\b(machine|press|resource|work cent\w+)$", "words numbers", "this may name machines", ("machine",)),
    Clue(r"\b(revised|new|confirmed|agreed) (due|delivery)", "dates", "these may be the due dates that hold", ("due",)),
    Clue(r"deadline|\b(must|latest) (finish|end|ship)", "dates numbers", "this may be a limit", ("hard_deadline",)),
    Clue(r"\b(start\w*|beginn?|ready|available)\b", "dates", "these may bind the plan", ("release", "fixed_start")),
)
"""What `questions` looks for in the headings of unknown columns. The first clue that fits is asked about."""
