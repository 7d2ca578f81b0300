"""Each station's rules change an optimum. The trains have no slack."""

from dataclasses import replace

import pytest

import railcp
from railcp import InputError, Line, Network, PluginUse, Station
from railcp.testing import corridor, train


def using(case, plugin, **options):
    return replace(case, plugins=(PluginUse(plugin, options),))


def optimum(case):
    result = railcp.solve(case, time_limit=20, workers=1)
    assert result.status == "optimal"
    return result.objective


def star(centre, tracks, lines, *trains):
    """A station, and its neighbours with their line tracks."""
    stations = [Station(id=centre, tracks=tuple(tracks))]
    stations += [Station(id=name, tracks=("1", "2")) for name in lines]
    network = Network(
        stations, [Line(from_=centre, to=name, tracks=tuple(each)) for name, each in lines.items()]
    )
    return replace(corridor(*trains), network=network)


def test_nykoping_lets_in_one_train_at_a_time():
    case = corridor(train("1", "A 10:00, B 10:10"), train("2", "C 10:00, B 10:10:20"))
    assert optimum(case) == 0
    # Train 2 enters at 10:11:30, not 10:10:20.
    assert optimum(using(case, "nykoping", station="B")) == 70
    assert optimum(using(case, "nykoping", station="B", separation=200)) == 180


def test_strangsjo_has_only_one_track_that_is_free_of_conflicts():
    trains = (
        train("1", "K 10:00, Stö 10:10-10:20"),
        train("2", "K 10:00, Stö 10:10-10:20"),
        train("3", "Smt 10:00, Stö 10:10-10:20"),
    )
    case = star("Stö", "123", {"K": "UN", "Smt": "UN"}, *trains)
    assert optimum(case) == 0
    # One takes track 3. The entries to 1 and 2 are 90 s apart.
    assert optimum(using(case, "strangsjo")) == 90


def test_simonstorp_takes_only_two_trains_from_the_south():
    trains = (
        train("1", "Åby 10:00, Smt 10:05-10:20"),
        train("2", "Åby 10:00, Smt 10:05-10:20"),
        train("3", "Åby 10:10, Smt 10:15-10:30"),
    )
    case = star("Smt", "123", {"Stö": "UN", "Åby": "UN"}, *trains)
    assert optimum(case) == 0
    # Track 3 is out of reach, so train 3 enters at 10:20:30, not 10:15.
    assert optimum(using(case, "simonstorp")) == 330


def test_simonstorp_holds_an_entry_behind_an_exit_from_1_onto_n():
    trains = train("1", "Smt 10:10, Åby 10:20"), train("2", "Stö 10:00, Smt 10:10")
    case = star("Smt", "13", {"Stö": "UN", "Åby": "N"}, *trains)
    assert optimum(case) == 0
    # Train 1 can only leave from 1 onto N. Exit and then entry costs 30 s; the other order, 90.
    assert optimum(using(case, "simonstorp")) == 30


def test_aby_separates_entries_from_geta_and_simonstorp():
    trains = train("1", "Smt 10:00, Åby 10:10-10:20"), train("2", "Gtå 10:00, Åby 10:10-10:20")
    lines = {"Nr": "UN", "Smt": "UN", "Gtå": "E"}
    # From Getå to 3 is free of an entry to 1 or 2. Without track 3, the two are 90 s apart.
    assert optimum(using(star("Åby", "1234", lines, *trains), "aby")) == 0
    assert optimum(star("Åby", "124", lines, *trains)) == 0
    assert optimum(using(star("Åby", "124", lines, *trains), "aby")) == 90


def test_aby_holds_three_trains_on_its_four_tracks_even_with_no_line_to_geta():
    trains = [train(f"{n}", f"Nr 10:{n}0, Åby 10:{n}5-11:00") for n in range(4)]
    case = star("Åby", "1234", {"Nr": "UN", "Smt": "UN"}, *trains)
    assert optimum(case) == 0
    # The last enters at 11:00:30, not 10:35.
    assert optimum(using(case, "aby")) == 25 * 60 + 30


@pytest.mark.parametrize(("metres", "delay"), [(600, 0), (601, 60)])
def test_simultaneous_entry_waits_longer_behind_a_train_that_does_not_fit(metres, delay):
    trains = train("1", "A 10:00, B 10:10-10:20", length=metres), train("2", "C 10:11, B 10:21")
    case = using(
        corridor(*trains, tracks=["1"]), "simultaneous-entry", station="B", track_lengths={1: 600}
    )
    # Behind a long train, train 2 enters at 10:22, not 10:21.
    assert optimum(case) == delay


def test_neighbours_are_remapped_even_crosswise():
    case = star("B", "123", {"Stö": "UN", "Åby": "UN"})
    swapped = using(case, "simonstorp", station="B", neighbours={"Stö": "Åby", "Åby": "Stö"})
    forbidden = railcp.chart_station("B", swapped).forbidden
    assert ("Stö", "N", "3") in forbidden and ("Åby", "N", "3") not in forbidden


def test_nykoping_fits_a_junction_whose_sides_are_given():
    case = star("B", "12", {"A": "E", "C": "E", "D": "UN"})
    chart = railcp.chart_station(
        "B", using(case, "nykoping", station="B", sides=[["A"], ["C", "D"]])
    )
    pairs = {a.route.neighbour + b.route.neighbour for a, b in chart.waits}
    assert pairs == {"AC", "CA", "AD", "DA"}


@pytest.mark.parametrize(
    ("plugin", "options", "message"),
    [
        ("aby", {"station": None}, "must be text"),
        ("aby", {"station": "Bredbu"}, "did you mean 'Bredby'"),
        ("aby", {}, 'as in neighbours = { "Gtå" = "C" }'),
        ("aby", {"neighbours": {"Gta": "C"}}, "did you mean 'Gtå'"),
        ("aby", {"neighbours": {"Gtå": "Bredby"}}, "no line joins"),
        ("aby", {"neighbours": {"Gtå": "C", "Nr": "C"}}, "C is named twice"),
        ("aby", {"neighbours": {"Gtå": "Nr", "Nr": "C"}}, "Bredby-C has the track 'E'"),
        ("aby", {"seperation": 5}, "did you mean 'separation'"),
        ("nykoping", {}, "group them into two sides"),
        ("nykoping", {"sides": [["Nr"], ["C"]]}, "also has the neighbour Smt"),
        ("simultaneous-entry", {"track_lengths": {"9": 500}}, "has no track '9'"),
    ],
)
def test_options_that_do_not_fit_the_case(plugin, options, message):
    case = star("Bredby", "1234", {"Nr": "UN", "Smt": "UN", "C": "E"})
    with pytest.raises(InputError, match=message):
        railcp.check(using(case, plugin, **{"station": "Bredby", **options}))
