"""What some column names mean. They only add weight: the values decide."""

import re
from functools import lru_cache


def _words(whole: str, inside: str = "") -> re.Pattern[str]:
    """Short words must stand alone; long ones, and scripts without spaces, may sit in others."""
    alone = rf"(?<![^\W\d_])(?:{'|'.join(whole.split())})s?(?![^\W\d_])"
    return re.compile("|".join([alone, *inside.split()]))


RUNNING_TIME = _words(
    "t h hr hour time age minute min second day week month year cycle km mileage odometer "
    "tag tage temps heure jour hora tiempo tempo ore tid uren czas",
    "timepoint runtime stunden zeit zyklen ciclo 循环 时间 時間 小时 시간 время наработ час цикл",
)
CALENDAR = _words("date datum fecha timestamp", "日期 日付 дата")
COUNTER = _words("run hole step pass cut shot stroke tonne ton distance part revolution inspection")
WEAR = _words(
    "wear worn vb vbmax usure usura desgaste",
    "thick crack degrad capacit corros erosion verschlei abnutz dicke épaisseur epaisseur "
    "espes spessore slijtage slitage zużycie 容量 磨损 磨耗 摩耗 厚 마모 износ толщин",
)
MEASURED = _words(
    "value reading length depth loss increase diameter gap clearance height width tread y "
    "wert valeur valor mesure",
    "measure messwert значени",
)
NOT_WEAR = _words(
    "limit threshold rate delta change mean average avg nominal tolerance target previous "
    "no nr number id pos position point count temp index row",
    "increment temperat",
)
UNIT = _words(
    "unit id no nr number name tag item case tool belt pump asset sample specimen pos position "
    "point location site line edge cell outil pompe equipo unidad unité",
    "machine serial equipment component bearing maschine anlage einheit werkzeug pumpe máquina "
    "编号 设备 設備 机器 станок агрегат",
)
FAILURE = _words(
    "min max tmin lim", "limit threshold minim maxim grenz seuil límite allow retire reject"
)
PLANNED = _words("next due", "planned scheduled install fitted entered created")
SUMMARY = "(?i)(?:grand |sub-?)?(?:totals?|sum|average|mean|summe|gesamt|moyenne|合计|итого):?"


def plain(name: str) -> str:
    """Lower case, with camelCase and runs of spaces turned into single spaces."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).casefold().split())


@lru_cache(maxsize=4096)
def time_weight(name: str) -> float:
    if RUNNING_TIME.search(name):
        per_time = re.search(r"/|\bper\b|since last|interval", name)
        return 0.15 if per_time or WEAR.search(name) else 0.9
    return 0.5 if CALENDAR.search(name) else 0.1 * bool(COUNTER.search(name))


@lru_cache(maxsize=4096)
def wear_weight(name: str) -> float:
    # "Wear at point 3" is wear; "Measurement point" and "Wear limit" are not.
    if NOT_WEAR.search(re.sub(r"(pos|position|point|no|nr)\W*\d+", "", name)):
        return -0.2
    return 0.35 if WEAR.search(name) else 0.2 * bool(MEASURED.search(name))


def known_words(text: str) -> int:
    """How many letters outside ASCII fall in known words."""
    patterns = (RUNNING_TIME, CALENDAR, WEAR, MEASURED, UNIT)
    found = "".join(word for pattern in patterns for word in pattern.findall(text.lower()))
    return sum(not letter.isascii() for letter in found)
