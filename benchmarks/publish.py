"""Turns benchmark results into the tables and plots of docs/performance.md."""

import re
from pathlib import Path
from typing import Any

from accuracy import TARGET
from rows import Result

HEADINGS = {
    "accuracy": ["program", "setting", "members", "error in drag", "in lift",
                 "CPU per member", "against Nektar++ at 0.15%"],
    "accuracy_3d": ["case", "unknowns", "error in drag", "in lift", "CPU", "result"],
    "table": ["case", "ensemble_ns", "against", "result"],
    "kernels": ["kernel", "time", "GFlop/s", "GB/s", "of the hardware's limit"],
    "scaling": ["case", "ensemble_ns", "against", "result"],
    "studies": ["case", "ensemble_ns", "against", "result"],
    "vortex": ["ranks", "unknowns", "a step", "per unknown and member", "peak memory of a rank",
               "of all, per unknown and member"],
    "adaptive": ["body", "mesh", "unknowns", "error in drag", "time"],
}


def tables(results: dict[str, Result], processor: str) -> dict[str, str]:
    lines: dict[str, list[list[str]]] = {name: [] for name in HEADINGS}
    for row, result in results.items():
        lines[row if row in HEADINGS else "table"] += result.lines

    def markdown(name: str) -> str:
        cells = [HEADINGS[name], ["---"] * len(HEADINGS[name]), *lines[name]]
        table = "\n".join("| " + " | ".join(line) + " |" for line in cells)
        return f"Measured on {processor}, on one core unless a row says otherwise.\n\n{table}"

    return {name: markdown(name) for name in HEADINGS if lines[name]}


def rewrite(page: Path, blocks: dict[str, str]) -> None:
    """Replaces what stands between each block's markers, or adds the block at the end."""
    text = page.read_text(encoding="utf-8") if page.exists() else ""
    for name, content in blocks.items():
        begin, end = f"<!-- benchmark:{name} -->", f"<!-- /benchmark:{name} -->"
        block = f"{begin}\n{content}\n{end}"
        old = re.search(f"{begin}.*?{end}", text, re.DOTALL)
        text = text.replace(old[0], block) if old else f"{text}\n{block}\n"
    page.write_text(text, encoding="utf-8")


def new_axes() -> Any:
    # Imported late: a child's peak memory starts from that of the process that forks it.
    import matplotlib
    from matplotlib.figure import Figure

    # Fixed ids and no date, so that the file changes only with the numbers.
    matplotlib.rcParams.update({"svg.hashsalt": "0", "svg.fonttype": "none"})
    return Figure(figsize=(5.4, 3.4), layout="constrained").subplots()


def save(axes: Any, file: Path, x_label: str, y_label: str, legend: str = "best") -> None:
    axes.xaxis.set_major_formatter("{x:,.7g}")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(which="both", alpha=0.25)
    axes.legend(fontsize="small", loc=legend)
    file.parent.mkdir(parents=True, exist_ok=True)
    axes.figure.savefig(file, metadata={"Date": None})


def plot(file: Path, points: list[tuple[str, int, float]], x_label: str, y_label: str) -> None:
    if not points:
        return
    axes = new_axes()
    for series in sorted({name for name, _, _ in points}):
        line = sorted((x, 1e3 * seconds) for name, x, seconds in points if name == series)
        axes.loglog(*zip(*line), "o-", label=series)
    axes.set_xticks(sorted({x for _, x, _ in points}))
    axes.set_xticks([], minor=True)
    save(axes, file, x_label, y_label)


def plot_errors(file: Path, points: list[tuple[str, float, float]]) -> None:
    if not points:
        return
    axes = new_axes()
    for series, marker in zip(dict.fromkeys(name for name, _, _ in points), "so^v"):
        line = [(seconds, 100 * error) for name, seconds, error in points if name == series]
        axes.loglog(*zip(*line), f"{marker}-", label=series)
    axes.axhline(100 * TARGET, color="grey", linestyle="--", linewidth=1, label=f"{TARGET:.2%}")
    axes.set_ylim(top=100)  # Room for the legend.
    axes.xaxis.set_minor_formatter("")
    axes.yaxis.set_minor_formatter("")
    save(axes, file, "CPU seconds per member", "error in peak drag or lift, %", "upper left")


def publish(results: dict[str, Result], processor: str, docs: Path) -> None:
    docs.mkdir(parents=True, exist_ok=True)
    rewrite(docs / "performance.md", tables(results, processor))
    per_member = [(series, members, seconds / members)
                  for result in results.values() for series, members, seconds in result.by_members]
    plot(docs / "images/cost_by_members.svg", per_member, "members, J", "ms per step and member")
    plot_errors(docs / "images/error_by_time.svg",
                [point for result in results.values() for point in result.by_seconds])
