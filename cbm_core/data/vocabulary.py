"""What column names mean, in the languages that plant spreadsheets are most often written in."""

import re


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
SUMMARY = "(?i)(?:grand |sub-?)?(?:totals?|sum|average|mean|summe|gesamt|moyenne|合计|итого):?"


def plain(name: str) -> str:
    """Lower case, with camelCase and runs of spaces turned into single spaces."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).casefold().split())


def known_words(text: str) -> int:
    """How many letters outside ASCII fall in known words."""
    patterns = (RUNNING_TIME, CALENDAR, WEAR, MEASURED, UNIT)
    found = "".join(word for pattern in patterns for word in pattern.findall(text.lower()))
    return sum(not letter.isascii() for letter in found)
