"""Generate a large hump yard's traffic, as CSV on standard output.

A week has about the size of the RANPLAN report's: 190 trains each way and 1,000 wagon groups. All
else is assumed. Each destination has a daily train, and each group is booked on the first one with
room that it can reach, or now and then on a later one. The yard starts empty, on a Saturday.
"""

import csv
import io
import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import click

FIRST_DAY = datetime(2025, 1, 4)
DAY = 24 * 60  # Times are in minutes.
SHORTEST_STAY, LONGEST_STAY = 140, 60 * 60
ORIGINS, DESTINATIONS = 31, 28
SHARE_RUNNING = (0.6, 0.65, 0.95, 1.0, 1.0, 1.0, 0.95)
"""Of the daily trains, from Saturday to Friday."""
SHARE_BOOKED_LATER = 0.15
"""Such wagons come while their destination's earlier train is still there, so they cause mixing."""
GROUPS_PER_TRAIN = (2, 9)
MEAN_WAGONS = 3.2
WAGON_METRES = (14.0, 26.0)
LONGEST_INBOUND = 590
LONGEST_OUTBOUND = (450, 550, 630, 630, 730)
"""Each destination has one of these limits, in metres."""


@dataclass
class Departure:
    train: int
    time: int
    metres_left: float


def daily_times(rng: random.Random, trains: int) -> list[int]:
    """One time in each equal part of the day, so that trains bunch no more than a line allows."""
    part = DAY // trains
    return [number * part + rng.randrange(part - 10) for number in range(trains)]


def runs(rng: random.Random, times: list[int], days: int) -> Iterator[tuple[int, int]]:
    """The place in `times`, and the time, of each train that runs."""
    for day in range(days):
        for place, time in enumerate(times):
            if rng.random() < SHARE_RUNNING[day % 7]:
                yield place, day * DAY + time


def timetable(rng: random.Random, days: int) -> list[list[Departure]]:
    """The departures to each destination."""
    limits = [rng.choice(LONGEST_OUTBOUND) for _ in range(DESTINATIONS)]
    departures: list[list[Departure]] = [[] for _ in range(DESTINATIONS)]
    running = runs(rng, daily_times(rng, DESTINATIONS), days + LONGEST_STAY // DAY + 1)
    for train, (destination, time) in enumerate(running, 50001):
        departures[destination].append(Departure(train, time, limits[destination]))
    return departures


def book(
    rng: random.Random, departures: list[Departure], arrival: int, metres: float
) -> Departure | None:
    possible = [
        each
        for each in departures
        if SHORTEST_STAY <= each.time - arrival <= LONGEST_STAY and metres <= each.metres_left
    ]
    if not possible:
        return None
    is_later = len(possible) > 1 and rng.random() < SHARE_BOOKED_LATER
    chosen = possible[1 if is_later else 0]
    chosen.metres_left -= metres
    return chosen


def groups(days: int, seed: int) -> Iterator[tuple[object, ...]]:
    # Two streams, so that a longer period begins with the same traffic as a shorter one.
    departures = timetable(random.Random(f"departures {seed}"), days)
    rng = random.Random(f"arrivals {seed}")
    for train, (_, arrival) in enumerate(runs(rng, daily_times(rng, ORIGINS), days), 40001):
        metres_left = float(LONGEST_INBOUND)
        for destination in rng.sample(departures, rng.randint(*GROUPS_PER_TRAIN)):
            wagons = 1 + int(rng.expovariate(1 / (MEAN_WAGONS - 0.5)))
            metres = round(wagons * rng.uniform(*WAGON_METRES), 1)
            if metres <= metres_left and (onward := book(rng, destination, arrival, metres)):
                metres_left -= metres
                yield train, dated(arrival), onward.train, dated(onward.time), wagons, metres


def dated(minutes: int) -> str:
    return f"{FIRST_DAY + timedelta(minutes=minutes):%Y-%m-%d %H:%M}"


def generate(days: int = 7, seed: int = 1) -> str:
    """The groups that arrive in so many days."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("inbound", "arrival", "outbound", "departure", "wagons", "length_m"))
    writer.writerows(groups(days, seed))
    return text.getvalue()


@click.command(help=__doc__)
@click.option("--days", type=click.IntRange(1, 366), default=7, show_default=True)
@click.option("--seed", type=int, default=1, show_default=True)
def main(days: int, seed: int) -> None:
    click.echo(generate(days, seed), nl=False)


if __name__ == "__main__":
    main()
