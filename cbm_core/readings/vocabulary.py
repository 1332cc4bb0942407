"""What some column names mean. They only add weight: the values decide."""

import re
from functools import lru_cache


def _words(whole: str, inside: str = "") -> re.Pattern[str]:
    """Short words must stand alone; long ones, and scripts without spaces, may sit in others."""
    alone = rf"(?<![^\W\d_])(?:{'|'.join(whole.split())})s?(?![^\W\d_])"
    return re.compile("|".join([alone, *inside.split()]))


RUNNING_TIME = _words(
    "hr hour time age minute second day week month year cycle km mileage odometer "
    "tag tage temps heure jour hora tiempo tempo ore tid uren czas",
    "timepoint runtime godzin stunden zeit zyklen ciclo 循环 时间 時間 小时 시간 время наработ "
    "час цикл",
)
# Alone, these are as often an equipment's tag and the least of several readings.
MAY_BE_TIME = ("tag", "min")
# These say time only when they stand alone or in brackets: Brake_H and T-min are no times.
TIME_SYMBOL = re.compile(r"^(?:t|h|min)s?(?: ?[(\[=].*|\d*)$|[(\[](?:h|min)s?[)\]]")
# A rate, or how long a job took.
_NO_CLOCK = re.compile(r"/|\bper\b|since last|interval|labou?r|down ?time|\bman.?h")
CALENDAR = _words("date datum fecha timestamp", "日期 日付 дата")
COUNTER = _words(
    "run hole step pass cut shot stroke tonne ton distance part revolution inspection "
    "smu start landing mile mwh kwh throughput"
)
METER = _words("meter counter zähler compteur contador")
VISIT = _words("run step inspection visit sample no nr number")
WEAR = _words(
    "wear worn vb vbmax usure usura desgaste",
    "thick crack degrad capacit corros erosion verschlei abnutz dicke épaisseur epaisseur "
    "espes spessore slijtage slitage zużycie 容量 磨损 磨耗 摩耗 厚 마모 износ толщин",
)
MEASURED = _words(
    "value reading length depth loss increase diameter gap clearance height width tread y "
    "actual tact wert valeur valor mesure",
    "measure messwert значени",
)
NOT_WEAR = _words(
    "limit threshold rate delta change mean average avg nominal tolerance target previous "
    "no nr number id pos position point count temp index row",
    "increment temperat ^min$ ^max$ ^lowest$ ^highest$",
)
UNIT = _words(
    "unit id no nr number name tag item case tool belt pump asset sample specimen pos position "
    "point location site line edge cell outil pompe equipo unidad unité",
    "machine serial equipment component bearing maschine anlage einheit werkzeug pumpe máquina "
    "编号 设备 設備 机器 станок агрегат",
)
# These name the units only as a whole heading: "Fan speed" does not, and a Tag is a day in German.
UNIT_ALONE = re.compile(
    "tag|vehicle|truck|bus|car|loco(?:motive)?|wagon|aircraft|crane|lift|hoist|conveyor|fan|motor|"
    "engine|turbine|compressor|gearbox|drive|mill|crusher|kiln|press|valve|tank|vessel|pipe"
)
FAILURE = _words(
    "min max tmin lim",
    "limit threshold minim mínim mindest maxim grenz seuil límite allow retire reject",
)
LOWER_LIMIT, UPPER_LIMIT = (
    _words("min tmin lower", "minim mínim mindest"),
    _words("max upper", "maxim"),
)
EARLY_LIMIT = _words("alert alarm caution", "warn")
NOMINAL = _words("nom tnom new neu", "nominal original initial nenn")
_ROUND_A_SIZE = _words("required wall size action at when of t mm in")
POINT = _words("point pos position cml tml spot corner edge tooth", "messpunkt messstelle")
POSITION = _words(
    "left right front rear inner outer inside outside top bottom upper lower middle centre center "
    "north south east west lf rf lr rr fl fr rl nsf osf nsr osr"
)
PART = _words("sn serial", "seriennummer fitted install einbau")
RENEWAL = _words("new neu neuf nuevo", "chang replac renew swap fitted tausch ersetz wechsel cambi")
DONE = _words(
    "changed replaced renewed swapped fitted cleaned relined rebuilt overhauled",
    "getauscht ersetzt gewechselt erneuert gereinigt remplacé changé nettoyé cambiad sustituid",
)
BROKE_DOWN = _words("breakdown panne", "broke.down ausfall ausgefallen avería")
FAILED = _words("failed broke broken burst seized", BROKE_DOWN.pattern)
CANCELLED = (
    "(?i)cancell?ed|canc?|void|not done|storniert|abgebrochen|annulée?|cancelad[oa]|anulad[oa]"
)
NOT_YET = _words("be not no need due must should will next when if wird werden nicht", r"\?")
PASS = _words("pass try trial rep take by", "repeat replic attempt inspector operator technician")
EACH_TIME = _words("this each campaign delta", "increment since.last")
DIGEST = _words("sum mean average avg count", "pivot summary")
MEASURE = (
    "h|hrs?|hours?|km|mi|miles?|cycles?|days?|t|tonnes?|mm|cm|m|in|inch(?:es)?|mils?|[µμu]m|thou"
)
PLANNED = _words("next due target", "planned scheduled install fitted entered created upload")
# The headings of work orders, and of tables of lives.
ORDER = _words("order wo wonum aufnr ticket ordem orden", "auftrag workorder")
JOB_TYPE = _words("type art tipo category class auart", "worktype auftragsart")
COST = _words("cost price amount spend coût cout costo coste custo", "kosten totalcost")
HOURS_DOWN = re.compile(
    r"down|outage|stillstand|ausfall(?:zeit|dauer)|stoppage|arrêt|breakdown dur"
)
FLAG = _words("state status event flag outcome result mode delta", "censor suspend fail ausfall")
COUNT = _words("count quantity qty number n frequency freq weight anzahl")
ENTRY = _words("entry entered start truncation begin")
LIFE = _words("life ttf tbf age exit", "to.fail lebensdauer lifetime")
SUSPENDED = _words("s c rc ok running working survived removed planned", "suspen censor in.service")
SUMMARY = "(?i)(?:grand |sub-?)?(?:totals?|sum|average|mean|summe|gesamt|moyenne|合计|итого):?"


def plain(name: str) -> str:
    """Lower case, with camelCase and runs of spaces turned into single spaces."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).casefold().split())


def before_brackets(name: str) -> str:
    """A heading without its unit of measure."""
    return re.sub(r"[(\[].*", "", name)


@lru_cache(maxsize=4096)
def says_running_time(name: str) -> bool:
    is_other = _NO_CLOCK.search(name) or WEAR.search(name)
    return bool(RUNNING_TIME.search(name) or TIME_SYMBOL.search(name)) and not is_other


def says_time(name: str) -> bool:
    return says_running_time(name) or bool(CALENDAR.search(name))


def hints_at_time(name: str) -> bool:
    return bool(COUNTER.search(name) or RUNNING_TIME.search(name)) and not says_time(name)


@lru_cache(maxsize=4096)
def wear_word(name: str) -> str:
    """What a heading says of being the wear: "wear", "measured", "not", or nothing."""
    # "Wear at point 3" is wear; "Measurement point" and "Wear limit" are not.
    if NOT_WEAR.search(re.sub(r"(pos|position|point|no|nr)\W*\d+", "", name)):
        return "not"
    return "wear" if WEAR.search(name) else "measured" if MEASURED.search(name) else ""


def names_a_size(label: str) -> bool:
    """As "Minimum wall (mm)" does. "Max speed" is a size of something else."""
    name = before_brackets(plain(label))
    known = (NOMINAL, FAILURE, WEAR, MEASURED, _ROUND_A_SIZE)
    others = [word for word in re.findall(r"\w+", name) if not any(p.search(word) for p in known)]
    return bool(NOMINAL.search(name) or FAILURE.search(name)) and not others


def known_words(text: str) -> int:
    """How many letters outside ASCII fall in known words."""
    patterns = (RUNNING_TIME, CALENDAR, WEAR, MEASURED, UNIT)
    found = "".join(word for pattern in patterns for word in pattern.findall(text.lower()))
    return sum(not letter.isascii() for letter in found)
