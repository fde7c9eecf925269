"""A damaged file gives its true numbers or a clear refusal. GUTP_TEST_FLIPS=1000 tries it all."""

import os
import random
import shutil
import stat
import subprocess
import sys
import zlib

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InputError, read_results, solve
from gutp_hpc._campaign.store import integrity, merge, packing, records
from gutp_hpc._model.problem import score
from tests.campaign.launching import content, stored, write_job
from tests.support import ROOT

FLIPS = int(os.environ.get("GUTP_TEST_FLIPS", "0"))
WHAT_IF = f"""
[[study]]
instances = ["{ROOT}/jobs/france"]
scenario = [{{close = "Paris"}}, {{draws = 2, spread = {{demand = 0.1}}}}]
"""


@pytest.fixture
def job(tmp_path):
    return write_job(tmp_path, ["csc-aga", "exact"], extra="generations = 80" + WHAT_IF)


def everything(path):
    """Each run's numbers, by all the ways that there are to read them."""
    with read_results(path) as results:
        found = {}
        for row in range(len(results)):
            parts = [results._file.part(name, row).tobytes() for name, _, _ in records.PARTS]
            columns = {name: repr(column[row]) for name, column in results.runs.items()}
            key = results.runs["setup"][row], results.runs["seed"][row]
            found[key] = parts, results.options(row), repr(results.instance(row).supply), columns
        return found


def spoilt(data, flips, sectors):
    draw, starts = random.Random(0), range(0, len(data), 512)
    for start in starts if FLIPS else [0, *draw.sample(starts, sectors)]:
        yield data[:start] + bytes(len(data[start : start + 512])) + data[start + 512 :]
    for bit in draw.sample(range(8 * len(data)), FLIPS or flips):
        yield data[: bit // 8] + bytes([data[bit // 8] ^ 1 << bit % 8]) + data[bit // 8 + 1 :]


def test_a_damaged_result_file_is_refused_or_right(gutp, job, monkeypatch):
    monkeypatch.setattr(integrity, "PATIENCE_SECONDS", 1.5)
    gutp("run", job, "--workers", 1)
    output, refusal = job.with_name("out.h5"), None
    expected = everything(output)
    for data in spoilt(output.read_bytes(), flips=12, sectors=12):
        output.write_bytes(data)
        try:
            assert everything(output) == expected
        except InputError as error:
            assert str(output) in str(error) and ("backup" in str(error) or "upgrade" in str(error))
            refusal = data
    output.write_bytes(refusal)
    for command in (
        ["run", job],
        ["status", output],
        ["report", output, "--out", job.parent / "r"],
    ):
        status, out, errors = gutp(*command)
        assert (status, out, output.read_bytes()) == (2, "", refusal) and "is damaged" in errors


def test_a_damaged_journal_loses_only_those_records(gutp, job, monkeypatch, caplog):
    output, journal = job.with_name("out.h5"), job.with_name("out.h5.journal")
    with monkeypatch.context() as patch:
        patch.setattr(merge, "commit", lambda _: None)
        gutp("run", job, "--workers", 1)
    whole, before, expected = journal.read_bytes(), stored(output), everything(output)
    with open(journal, "rb") as file:
        spans = [
            (each.body[:32].decode(), int.from_bytes(each.body[32:40], "little"), each)
            for each in records.scan(file, 19, len(whole), [])
            if each.kind == records.RUN
        ]
    gutp("run", job, "--workers", 1)
    unbroken = content(output)
    for data in spoilt(whole, flips=15, sectors=10):
        output.unlink(missing_ok=True)
        journal.write_bytes(data)
        status, _, errors = gutp("status", output)
        assert data == whole or ("damaged" in errors and str(journal) in errors), errors
        for key, (*parts, columns) in (everything(output) if status == 0 else {}).items():
            *true_parts, true_columns = expected[key]
            unknown = {"gap": true_columns["gap"]} if "nan" in columns["gap"] else {}
            assert (parts, columns | unknown) == (true_parts, true_columns)
        if "first line" in errors:
            continue
        assert gutp("run", job, "--workers", 1)[0] == 0 and content(output) == unbroken
        after = stored(output)
        for key, seed, record in spans:
            own = slice(record.offset - records.FRAME.size, record.offset + len(record.body))
            assert (after[key, seed] == before[key, seed]) == (data[own] == whole[own])


def test_notes_are_read_past_and_kept(gutp, job):
    gutp("run", job, "--workers", 1)
    output = job.with_name("out.h5")
    expected = everything(output)
    with h5py.File(output, "r+") as file:
        file.attrs["why"], file["runs/cost"].attrs["unit"] = "for the paper", "EUR"
        file["mine/list"], file["runs/remark"] = [1, 2, 3], "checked"
        next(iter(file["instances"].values()))["source"] = "survey"
    assert everything(output) == expected
    for seeds in (3, 4):
        job.write_text(job.read_text().replace(f"seeds = {seeds - 1}", f"seeds = {seeds}"))
        assert gutp("run", job, "--workers", 1)[0] == 0
        with h5py.File(output, "r+") as file:
            assert (file.attrs["why"], file["runs/cost"].attrs["unit"]) == ("for the paper", "EUR")
            assert file["notes/runs/remark"][()] == b"checked" and file["mine/list"][2] == seeds
            file["mine/list"][2] += 1
    assert expected.items() <= everything(output).items()
    with h5py.File(output, "r+") as file:
        file["runs/cost"][0] /= 2
    with pytest.raises(InputError, match="/runs/cost is not as it was written"):
        read_results(output)


def test_an_old_file_with_a_zeroed_sector_gives_no_traceback(gutp, tmp_path, monkeypatch):
    monkeypatch.setattr(integrity, "PATIENCE_SECONDS", 1.5)
    data = (ROOT / "tests" / "data" / "format_1.h5").read_bytes()
    statuses = set()
    for damaged in spoilt(data, flips=0, sectors=8):
        (tmp_path / "old.h5").write_bytes(damaged)
        statuses.add(gutp("status", tmp_path / "old.h5")[0])
    assert 2 in statuses <= {0, 2}


def test_a_merge_keeps_the_permissions(gutp, job, monkeypatch):
    gutp("run", job, "--workers", 1)
    (output := job.with_name("out.h5")).chmod(0o600)
    job.write_text(job.read_text().replace("seeds = 2", "seeds = 3"))
    with monkeypatch.context() as patch:
        patch.setattr(merge, "commit", lambda _: None)
        gutp("run", job, "--workers", 1)
    assert stat.S_IMODE(job.with_name("out.h5.journal").stat().st_mode) == 0o600
    gutp("run", job, "--workers", 1)
    assert stat.S_IMODE(output.stat().st_mode) == 0o600 and len(stored(output)) == 16


@settings(max_examples=40)
@given(st.lists(st.sampled_from([0, 1, 170, 171, 2048, 2049, 90_000, 131_072]), max_size=6))
def test_joined_pieces_are_chunks_that_hdf5_reads(sizes):
    rng, parts = np.random.default_rng(0), [np.zeros(size, records.PLAN) for size in sizes]
    with h5py.File.in_memory() as file:
        writer = packing.PartWriter(file, records.PLAN, np.array(sizes, int))
        for part in parts:
            part["lane"], part["quantity"] = rng.integers(9, size=(2, len(part)))
            data = memoryview(b"".join(packing.pack([part])) + b"rest")
            taken, rest = packing.take(data, records.PLAN, len(part), is_packed=True)
            assert rest == b"rest"
            writer.add(taken)
        whole = np.concatenate([np.zeros(0, records.PLAN), *parts])
        for path, checksum in writer.close().items():
            assert np.array_equal(file[path][:], whole[path[1:]])
            assert checksum == zlib.adler32(whole[path[1:]].tobytes())


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize("kind", ["", "_killed"])
def test_formats_3_and_4_open_whole(gutp, tmp_path, version, kind):
    """Each was written by the first release of its format, from one job. Never write them again."""
    name = f"format_{version}{kind}.h5"
    shutil.copytree(ROOT / "tests" / "data", tmp_path, dirs_exist_ok=True)
    with read_results(tmp_path / name) as results:
        assert len(results) == 11 and sum(map(bool, results.runs["bottleneck"])) == 2
        assert np.isnan(results.runs["front_gap"]).all() == (version == 3)
        for row in np.flatnonzero(np.isfinite(results.runs["cost"])):
            again = solve(
                results.instance(row), results.runs["algorithm"][row], **results.options(row)
            )
            totals = score(results.instance(row), results.plan(row))
            assert sum(totals) == pytest.approx(again.cost + again.emission)
            assert np.array_equal(results.trace(row), again.trace)
    resumed = gutp("run", tmp_path / "format_3.toml", "--output", tmp_path / name, "--workers", 1)
    assert resumed[0] == 0 and "\n0 runs to do" in resumed[2]


def test_reading_needs_no_posix_module(gutp, job):
    job.write_text(f'output = "out.h5"{WHAT_IF}')
    gutp("run", job, "--workers", 1)
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['fcntl', 'resource', 'pwd', 'termios']))\n"
    )
    code += "from gutp_hpc._cli.main import main\n"
    code += "sys.exit(main(['status', 'out.h5']) or main(['report', 'out.h5', '--out', 'report']))"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=job.parent, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
