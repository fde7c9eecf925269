"""A result file in a few lines, also while its job runs."""

from pathlib import Path

import numpy as np

from ..tasks import Job, seed_list
from . import designs, lock
from .ledger import Ledger

SHOWN_FAILURES = 5


def preview(job: Job, missing: int, output: Path) -> str:
    """What a dry run prints."""
    lines = []
    for each in designs.asked_by(job.studies):
        lines.append(f"{each['title']}: one design for {len(each['scenarios']):,} futures")
    for study in (each for each in job.studies if each["variants"]):
        counts = len(study["instances"]), len(study["variants"]), len(seed_list(study["seeds"]))
        product = "{} instances × {} variants × {} seeds".format(*counts)
        lines.append(f"{study['name']}: {product} = {counts[0] * counts[1] * counts[2]} runs")
    stored = job.run_count - missing
    if job.run_count:
        lines.append(
            f"{job.run_count} distinct runs: {missing} to do, {stored} already in {output}"
        )
    return "\n".join(lines)


def describe(ledger: Ledger, watch: bool) -> str:
    """Say how far a job has got; with `watch`, also whether a launch is at work."""
    assert ledger.manifest
    (current, superseded), failures = ledger.split, ledger.open_failures()
    total = sum(map(len, ledger.wanted.values()))
    done = sum(map(len, current.values()))
    asked = designs.asked_by(ledger.manifest["studies"])
    designed = sum(each["key"] in ledger.designs.answers for each in asked)
    counts = [f"{done:,} of {total:,} runs done, {len(failures):,} failed"] * bool(total)
    counts += [f"{designed} of {len(asked)} designs done"] * bool(asked)
    is_complete = (done, designed) == (total, len(asked))
    state = "complete" if is_complete else "stopped; the same `gutp run` carries on"
    if watch and (holder := lock.holder(ledger.output)):
        state = f"running as {holder}"
    lines = [f"{ledger.output}: {'; '.join(counts)} ({state})"]
    lines += [f"{each['title']}: {ledger.designs.state(each['key'])}" for each in asked]
    if lacking := sum(seed in ledger.wanted.get(key, ()) for key, seed in ledger.bottlenecks):
        lines.append(
            f"{lacking:,} of them found no feasible plan; `gutp report` gives the bottlenecks"
        )
    if old := sum(map(len, superseded.values())):
        lines.append(f"{old:,} runs of earlier versions of the job are kept under /superseded")
    for study in (each for each in ledger.manifest["studies"] if each["variants"]):
        seeds = np.fromiter(seed_list(study["seeds"]), np.int64)
        width = max(len(study["name"]) - 2, *(len(each["label"]) for each in study["variants"]))
        lines += [
            "",
            f"{study['name']:{width + 2}} {'runs':>15} {'mean gap':>10} {'mean seconds':>13}",
        ]
        for variant in study["variants"]:
            count, gap, seconds = _summary(ledger, current, variant["setups"], seeds)
            runs = f"{count:,}/{len(seeds) * len(variant['setups']):,}"
            lines.append(f"  {variant['label']:{width}} {runs:>15} {gap:>10} {seconds:>13}")
    lines += [""] * bool(failures)
    for (key, seed), text in list(failures.items())[:SHOWN_FAILURES]:
        setup = ledger.setups[key]
        run = f"{setup['algorithm']} on {ledger.instance_name(setup['instance'])}, seed {seed}"
        lines.append(f"failed: {run}: {text.strip().splitlines()[-1]}")
    lines += ["The tracebacks are in read_results(...).failures."] * bool(failures)
    return "\n".join(lines)


def _summary(
    ledger: Ledger, current: dict[str, np.ndarray], keys: list[str], seeds: np.ndarray
) -> tuple[int, str, str]:
    rows = np.concatenate([np.zeros(0, int), *(current[key] for key in keys if key in current)])
    rows = rows[np.isin(ledger.runs["seed"][rows], seeds)]
    measured = ledger.gaps[rows][~np.isnan(ledger.gaps[rows])]
    gap = f"{measured.mean():.2%}" if len(measured) else "-"
    return len(rows), gap, f"{ledger.runs['seconds'][rows].mean():.4f}" if len(rows) else "-"
