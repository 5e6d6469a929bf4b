"""The headings under which planners keep each column of a table of jobs.

Spellings are compared without case, spacing, accents, units and remarks in brackets. Those of one role come in
groups: a column in an earlier group is preferred to one in a later.
"""

import itertools
from typing import NamedTuple


def _each(*parts: str) -> set[str]:
    """Every combination of one word from each part. `_` stands for none."""
    return {"".join(words).replace("_", "") for words in itertools.product(*map(str.split, parts))} - {""}


_NUMBER = "_ id no nr num number name code ref reference nummer"
_DATE = "_ date datetime dt time at on by datum"
_COST = "weight weights penalty penalties cost costs fee fine charge costrate penaltycost penaltyrate penaltyweight"

CANONICAL = {
    "job": ("job", "jobid", "jobname", "id"),
    "due": ("due", "duedate", "deadline"),
    "release": ("release", "releasedate", "releasetime"),
    **{
        role: (role.replace("_", ""),)
        for role in (
            *("due_earliest", "due_latest", "earliness_weight", "tardiness_weight", "family"),
            *("hard_deadline", "fixed_start", "fixed_machine", "pausable"),
        )
    },
}
"""The table's own headings, in order of preference. They beat all others, and need no word of explanation."""

ALSO_FAMILIES = _each("product item part sku article material artikel produkt produit producto teil", _NUMBER)
"""These name the jobs if nothing else does and no two rows share a name."""

USUAL = {
    "job": [
        _each(
            "job jobs workorder worksorder wo productionorder prodorder shoporder manufacturingorder mo joborder",
            _NUMBER,
        )
        | _each("auftrag auftrags fertigungsauftrag ordre of orden trabajo", _NUMBER) - {"of"},
        _each("order orders salesorder customerorder so po commande pedido encomenda ordem", _NUMBER) | {"id"},
        _each("task batch lot ticket charge tache tarea", _NUMBER) - {"charge"},
        _each("name j no nr number"),
    ],
    "due": [
        _each("due", "_ date datetime dt at on by in day") | _each("datedue dj d duedates orderduedate jobduedate"),
        _each("deadline", _DATE)
        | _each("ship deliver need needed required finish complete", "by bydate")
        | _each("delivery promise promised need required requested requireddelivery requesteddelivery", "date")
        | _each("promised daterequired dateneeded deliverydeadline deliveryduedate untildue todue")
        | _each("termin liefertermin lieferdatum endtermin fallig falligkeit falligkeitsdatum faelligkeit frist")
        | _each("echeance datedelivraison datelimite fechadeentrega fechaentrega fechalimite vencimiento"),
        _each("duetime timedue shipdate shippingdate targetdate dispatchdate despatchdate"),
    ],
    "due_earliest": [_each("dueearliest earliestdue earliestduedate duefrom duewindowstart earliestdelivery")],
    "due_latest": [_each("duelatest latestdue latestduedate dueto dueuntil duewindowend latestdelivery")],
    "earliness_weight": [
        _each("earliness early", _COST) | _each(_COST, "earliness early") | _each("alpha alphaj"),
        _each("holding storage", "cost costs") | _each("lagerkosten"),
    ],
    "tardiness_weight": [
        _each("tardiness tardy lateness late delay", _COST)
        | _each(_COST, "tardiness lateness late")
        | _each("beta betaj verzugskosten"),
        _each("penalty penalties penaltycost penaltyrate strafe vertragsstrafe penalite penalizacion"),
        _each("weight weights jobweight priorityweight wj w gewichtung"),
    ],
    "priority": [
        _each(
            "_ job order",
            "priority prio prioritat prioritaet priorite prioridad urgency importance pri",
            "_ level code",
        )
    ],
    "rank": [_each("rank ranking priorityrank rang")],
    "release": [
        _each("release released ready", _DATE + " day")
        | _each("earlieststart", _DATE)
        | _each("rj r notbefore startafter availablefrom materialavailable materialready timerelease")
        | _each("freigabe freigabedatum fruhesterstart fruhesterbeginn fruehesterstart"),
        _each("arrival", _DATE) | _each("available", "date at on"),
    ],
    "family": [
        _each("_ product job setup part item", "family", "_ id name code")
        | _each("setupgroup setupclass familie produktfamilie rustgruppe famille familia"),
        _each("product produkt produit producto", _NUMBER + " type group gruppe"),
        ALSO_FAMILIES | _each("colour color farbe couleur recipe grade flavour flavor mould mold tool jobtype"),
    ],
    "fixed_machine": [_each("pinnedmachine lockedmachine")],
    "machine": [
        _each("_ eligible allowed compatible assigned required", "machine machines resource resources", _NUMBER)
        | _each("workcenter workcentre workctr workstation maschine arbeitsplatz anlage maquina", _NUMBER)
        | _each("machinerequired machineassigned machinejob machinesjobs machineorder machineproduct"),
        _each("line productionline eligiblelines station equipment linie ligne linea", _NUMBER),
    ],
    "time": [
        _each(
            "_ total est estimated planned std standard job",
            "processing process proc production prod run machining machine work operation job task",
            "time times duration",
        )
        | _each("_ total est estimated expected planned", "duration processing")
        | _each("pj p timeprocessing bearbeitungszeit bearbeitungsdauer dauer laufzeit fertigungszeit")
        | _each("duree duracion tempsdetraitement tiempodeproceso tiempodeprocesamiento"),
        _each("time times zeit temps tiempo timerequired timeneeded requiredtime estimatedtime esttime")
        | _each("totaltime timetotal standardtime plannedtime"),
    ],
    "time_per_unit": [_each("cycletime unittime piecetime takttime unitprocessingtime stuckzeit taktzeit zykluszeit")],
    "rate": [
        _each("_ run production line machine", "rate speed") | _each("throughput leistung cadence uph pph upm bpm tph")
    ],
    "quantity": [
        _each("_ order ordered required planned total job input target prod production", "quantity qty")
        | _each("quantityordered qtyordered menge auftragsmenge stuckzahl quantite cantidad"),
        _each("units pieces pcs demand volume lotsize batchsize anzahl stuck"),
    ],
    "setup": [
        _each("_ est estimated std standard planned", "setup changeover", "_ time times duration")
        | _each("timesetup timechangeover sj rustzeit ruestzeit")
    ],
    "efficiency": [
        _each("_ time machine line", "efficiency") | _each("effizienz zeitgrad"),
        _each("oee performance availability utilisation utilization"),
    ],
    "status": [_each("_ order job wo mo workorder production system auftrags", "status state") | {"statut"}],
    "pack_size": [_each("pack case carton box pallet", "size qty quantity weight") | _each("unitweight pieceweight")],
    "operation": [
        _each("operation operations op step stage routingstep process task vorgang arbeitsgang avo", _NUMBER)
        | _each("_ op operation step task routing", "seq sequence index idx order", "_ no number")
        - _each("order", _NUMBER)
        - {"index", "idx"}
    ],
}

WITH_A_UNIT = _each("_ total est estimated planned std standard", "_ run work machine production prod cycle job") | {
    *("required", "needed", "length", "load", "workload", "effort")
}
"""What is left of headings for processing times, such as `Run hours`, without the unit."""

UNITS_ALONE = _each("seconds secs sec minutes mins min hours hrs h days sekunden minuten stunden heures horas minutos")
"""The headings for processing times that are nothing but a unit. `Week` or `Day` is rather one of the calendar."""

OF_STEPS = _each("operation op opr oper activity vorgang step stage seq sequence task pos position line")
"""Words in the headings of columns that tell the steps or the lines of one order apart."""

OF_ROWS = _each("id no nr number name")
"""Headings that may name jobs, but as well count the rows or describe a job."""

WITH_A_RATE = _each("_ rate speed output", "_ qty quantity output capacity units pieces pcs kg cases")
"""The same for rates, such as `Pieces per hour`."""

NO_MACHINE = _each(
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

NEVER_A_MACHINE = _each(
    "setup setups set changeover change stamp due total totals sum start started end ended finished release released "
    "arrival created updated remaining left required needed elapsed estimate estimated planned actual lead wait "
    "waiting slack delay late early lateness tardiness earliness deadline date time overall earliest latest"
)
"""The words among those that name no machine even in the table's own spelling, such as `time_Setup`."""

PREPOSITIONS = _each("per of to in for since until till from before after between by")


class Clue(NamedTuple):
    """Words that suggest that an unknown column bears on the plan, if it holds one of some kinds of value."""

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

TIME_ROLES = ("time", "time_per_unit", "rate")
"""The ways to give processing times."""
WINDOW = ("due_earliest", "due_latest")
DUES = ("due", *WINDOW)
MOMENTS = (*DUES, "release", "hard_deadline", "fixed_start")
LENGTHS = ("time", "time_per_unit", "setup")
WEIGHTS = ("tardiness_weight", "priority", "rank")
"""The ways to give the cost of being late, the best first."""
