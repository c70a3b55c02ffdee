from importlib import resources

import pytest

from dropsat.files.maps.traffic_side import side_of_traffic

KEEP_LEFT = (
    "AG AI AU BB BD BM BN BS BT BW CC CK CX CY DM FJ FK GB GD GG GS GY HK ID IE IM IN JE JM JP KE KI KN KY LC LK LS MO "
    "MS MT MU MV MW MY MZ NA NF NP NR NU NZ PG PK PN SB SC SG SH SR SZ TC TH TK TL TO TT TV TZ UG VC VG VI WS ZA ZM ZW"
)


def degrees(text, digits):
    return int(text[0] + "1") * (int(text[1 : 1 + digits]) + int(text[1 + digits : 3 + digits]) / 60)


def test_no_city_of_a_time_zone_gets_the_wrong_side():
    table = (resources.files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    answers = []
    for country, place, city, *_ in (row.split("\t") for row in table.splitlines() if not row.startswith("#")):
        split = len(place) // 2
        answers.append(side_of_traffic((degrees(place[split:], 3), degrees(place[:split], 2))))
        assert answers[-1] in (None, "left" if country in KEEP_LEFT.split() else "right"), city
    assert answers.count(None) < len(answers) / 8


@pytest.mark.parametrize(
    ("place", "side"),
    [
        pytest.param((1.31, 51.13), "left", id="Dover"),
        pytest.param((1.85, 50.95), "right", id="Calais"),
        pytest.param((77.2, 28.6), "left", id="Delhi"),
        pytest.param((129.07, 35.18), "right", id="Busan"),
        pytest.param((102.6, 17.97), None, id="Vientiane"),
    ],
)
def test_places_near_a_change_of_side(place, side):
    assert side_of_traffic(place) == side
