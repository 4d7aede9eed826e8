"""Measures the models on a folder of clips: share removed against perceptual distance.

Prints a Markdown table of means over the clips, or with --plot draws a sweep of Offset.
"""

import argparse
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from statistics import fmean, pstdev

import clips
from matplotlib.figure import Figure
from measures import Figures, measure

# The colours are Okabe and Ito's, which stay apart with colour blindness.
COLOURS = ["#0072b2", "#009e73", "#cc79a7", "#e69f00", "#d55e00", "#56b4e9", "#000000"]
DEFAULT_OFFSET_DB = -7.11
SWEEP_DB = [round(DEFAULT_OFFSET_DB + step, 2) for step in (-6, -4, -2, 0, 2, 4)]
PAPER_RATE_HZ = 16_000
COLUMNS = [
    "Latency",
    "Share",
    "Share up to 8 kHz",
    "Removed energy",
    "Delta level",
    "Zimtohrli, mean",
    "Zimtohrli, worst",
]


def cells(results: Sequence[Figures], deviation: bool) -> list[str]:
    """The entries under COLUMNS."""

    def percent(fractions: list[float], digits: int) -> str:
        spread = f" ± {100 * pstdev(fractions):.{digits}f}" if deviation else ""
        return f"{100 * fmean(fractions):.{digits}f}{spread} %"

    distances = [result.distance for result in results]
    return [
        f"{fmean(result.latency_ms for result in results):.1f} ms",
        percent([result.share for result in results], 1),
        percent([result.share_8k for result in results], 1),
        percent([result.energy for result in results], 2),
        f"{fmean(result.delta_db for result in results):.1f} dB",
        f"{fmean(distances):.2e}",
        f"{max(distances):.2e}",
    ]


def print_row(entries: Iterable[str]) -> None:
    print("|", " | ".join(entries), "|", flush=True)


def print_table(options: argparse.Namespace, audio: Sequence[clips.Clip]) -> None:
    print_row(["Model", *COLUMNS])
    print_row(["---"] + ["---:"] * len(COLUMNS))
    for model in options.models:
        settings = {"model": model, "offset": options.offset}
        settings |= {flag: value for flag, _, value in (t.partition("=") for t in options.set)}
        results = [measure(options.unheard, clip, settings) for clip in audio]
        print_row([model.title(), *cells(results, deviation=options.paper)])
        if options.each:
            for clip, result in zip(audio, results, strict=True):
                print_row([f"{model.title()}: {clip.name}", *cells([result], deviation=False)])


def sweep(program: Path, audio: Sequence[clips.Clip], model: str) -> list[tuple[float, float]]:
    """The mean distance and the mean share up to 8 kHz, in percent, at each of SWEEP_DB."""
    points = []
    for offset_db in SWEEP_DB:
        results = [measure(program, clip, {"model": model, "offset": offset_db}) for clip in audio]
        distance = fmean(result.distance for result in results)
        share = 100 * fmean(result.share_8k for result in results)
        print(f"{model} at {offset_db} dB: {share:.1f} %, {distance:.2e}", flush=True)
        points.append((distance, share))
    return points


def draw(curves: Mapping[str, Sequence[tuple[float, float]]], clip_count: int) -> Figure:
    figure = Figure(figsize=(8, 5), dpi=120, layout="constrained")
    axes = figure.subplots()
    for (model, points), colour in zip(curves.items(), cycle(COLOURS)):
        axes.plot(*zip(*points, strict=True), ".-", color=colour, label=model.title())
        axes.plot(*points[SWEEP_DB.index(DEFAULT_OFFSET_DB)], "o", color=colour, markersize=9)
    axes.set_xscale("log")
    axes.set_xlabel("Zimtohrli distance from the original (lower is closer)")
    axes.set_ylabel("Coefficients removed up to 8 kHz (%)")
    axes.set_title(
        f"Means over {clip_count} clips. Offset {SWEEP_DB[0]} to {SWEEP_DB[-1]} dB; "
        "large dots mark the default",
        fontsize="medium",
    )
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the clips; subfolders are left out")
    parser.add_argument("--models", nargs="+", help="default: all that the program has")
    parser.add_argument(
        "--paper",
        action="store_true",
        help="as Balazs et al. 2010: the last channel at 16 kHz, with deviations over the clips",
    )
    parser.add_argument(
        "--offset", type=float, default=DEFAULT_OFFSET_DB, metavar="DB", help="of the table"
    )
    parser.add_argument("--set", nargs="+", default=[], metavar="FLAG=VALUE", help="of the table")
    parser.add_argument("--each", action="store_true", help="give the table a row for each clip")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the sweep, not the table")
    clips.add_program_option(parser)
    options = parser.parse_args()
    if options.plot and not options.plot.parent.is_dir():
        parser.error(f"{options.plot.parent} is not a folder")
    models = clips.choices(options.unheard, "model")
    if unknown := set(options.models or []) - set(models):
        parser.error(f"the models are {', '.join(models)}, not {', '.join(sorted(unknown))}")
    options.models = options.models or models
    return options


def main() -> None:
    options = parse_options()
    audio = clips.load(options.folder)
    if options.paper:
        audio = [clip.last_channel().resampled(PAPER_RATE_HZ) for clip in audio]
    if options.plot:
        curves = {model: sweep(options.unheard, audio, model) for model in options.models}
        draw(curves, len(audio)).savefig(options.plot)
    else:
        print_table(options, audio)


if __name__ == "__main__":
    try:
        main()
    except clips.EvaluationError as error:
        sys.exit(f"error: {error}")
