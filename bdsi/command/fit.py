"""The course of `bdsi fit`: read, identify, print, write."""

from argparse import Namespace
from dataclasses import fields

import bdsi
from bdsi.command.folder import check_folder, write_folder
from bdsi.command.model_flags import identify_arguments
from bdsi.command.results import file_names, render_files, simulation_times
from bdsi.reading import ReadOptions, read_dataset
from bdsi.reading.wording import tidy


def fit(flags: Namespace) -> None:
    _check_combination(flags)
    names = file_names(flags.simulate is not None)
    dataset = read_dataset(flags.file, _read_options(flags))
    title = tidy(flags.file.name.encode(errors="replace").decode())
    account = "\n".join([f"File:     {title}", *dataset.account])
    print(account, flush=True)
    arguments = identify_arguments(flags, dataset)
    if flags.check:
        return
    if flags.out:
        check_folder(flags.out, names, flags.file, flags.overwrite)
    times = None if flags.simulate is None else simulation_times(dataset, flags.simulate)

    runs = dataset.runs
    model = bdsi.identify([run.t for run in runs], [run.states for run in runs], **arguments)
    summary = model.summary()
    print(f"\n{summary}", flush=True)
    if flags.latex:
        print(f"\n{model.latex()}", flush=True)
    if flags.out:
        files = render_files(model, dataset, title, f"{account}\n\n{summary}\n", times)
        check_folder(flags.out, names, flags.file, flags.overwrite)  # time has passed
        write_folder(flags.out, files, flags.file)
        print(f"\nWrote to {flags.out}: {', '.join(files)}")


def _check_combination(flags: Namespace) -> None:
    if flags.dt is not None and (flags.time or flags.time_format or flags.time_unit):
        raise ValueError(
            "--dt is for a file without time. Give --dt or the --time flags, not both."
        )
    if flags.sort and flags.split:
        raise ValueError("--sort leaves no backward step for --split. Give one of them.")
    if flags.simulate is not None and not flags.out:
        raise ValueError("--simulate writes a file. Say where with --out DIR.")


def _read_options(flags: Namespace) -> ReadOptions:
    given = {field.name: getattr(flags, field.name) for field in fields(ReadOptions)}
    return ReadOptions(**{k: tuple(v) if isinstance(v, list) else v for k, v in given.items()})  # type: ignore[arg-type]
