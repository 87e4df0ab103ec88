"""What a user can say about a file. Each field is the `bdsi fit` flag of the same name."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    time: str | None = None
    dt: float | None = None
    states: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    group: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    pivot: str | None = None

    split: bool = False
    sort: bool = False
    average: bool = False

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header: int | None = None
    skip: tuple[range, ...] = ()
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    dates: str | None = None
    time_format: str | None = None
    time_unit: str | None = None
