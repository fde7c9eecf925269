import csv
import html
import json
import re
import shutil
import subprocess
import sys

import moocore
import numpy as np
import pytest

from gutp_hpc import read_results
from gutp_hpc._cli.main import main
from gutp_hpc._output import plot_style
from gutp_hpc._output.study import indicators
from gutp_hpc._output.study.claims import CLAIMS
from gutp_hpc._output.study.report.plots import anytime
from gutp_hpc._output.study.study import read_studies
from gutp_hpc._output.tables import latex
from tests.support import ROOT, TINY

NAME = "<b>R&D_1% $x$ é\\#中"
JOB = f"""output = "out.h5"
[[study]]
name = '{NAME}'
instances = ["named.json", "{ROOT}/instances/S2_4x6_[12].json"]
seeds = 4
generations = 20
variant = [{{label = '{NAME}', algorithm = "csc-aga"}}, {{algorithm = "fp-ga"}},
    {{label = "_=1+1", algorithm = "exact"}}]
""" + "".join(
    f'[[study]]\nname = "{kind}"\nanalysis = "{kind}"\ninstances = ["named.json"]\nseeds = 3\n'
    f'generations = 20\nalgorithms = ["csc-aga"]\n{sweep}\n'
    for kind, sweep in {
        "tuning": "sweep = {alpha = [0.2, 0.5], population = [4, 8]}",
        "stabilisation": "sweep.stabilise = [true, false]",
        "sensitivity": "sweep.alpha = [0.3, 0.7]",
        "case": "",
        "repair": 'sweep.infeasible = ["repair", "discard"]',
        "readings": 'sweep.mutation = ["line", "across"]',
    }.items()
)


def build(folder, job, instance=TINY):
    (folder / "named.json").write_text(json.dumps(instance))
    (folder / "job.toml").write_text(job)
    main(["run", str(folder / "job.toml"), "--workers", "1"])
    assert main(["report", str(folder / "out.h5"), "--out", str(folder / "report")]) == 0
    page = re.sub(r'src="data:[^"]*"', "", (folder / "report" / "index.html").read_text())
    assert not re.search(r"\bnan\b", page, re.IGNORECASE)
    return page


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    page = build(folder, JOB, TINY | {"name": NAME, "suppliers": [NAME, "=1+1"]})
    return folder / "report", page


def test_the_page_is_offline_and_its_links_lead_somewhere(report):
    folder, page = report
    assert "http" not in page and "<script" not in page
    for link in re.findall(r'<a href="([^"]+)"', page):
        assert (
            f'id="{link[1:]}"' in page if link.startswith("#") else (folder / link).stat().st_size
        )


def test_names_stay_text(report):
    folder, page = report
    assert "<b>" not in page and html.escape(NAME) in page
    assert rows(folder / "runs.csv")[0]["variant"] == NAME
    assert "'=1+1" in rows(next(folder.glob("tables/*plan-A.csv")))[0]
    assert latex.escape("<b>R&D_1%") == r"\textless{}b\textgreater{}R\&D\_1\%"


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX and Poppler"
)
def test_the_latex_compiles_and_the_pdfs_show_the_name(report):
    tables = report[0] / "tables"
    subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], cwd=tables, check=True, capture_output=True
    )
    for path in (tables / "all.pdf", next(report[0].glob("figures/1-*fronts.pdf"))):
        assert "<b>R&D_1% $x$" in subprocess.check_output(["pdftotext", path, "-"], text=True)


def test_each_figure_fits_a_column_and_each_latex_table_has_its_own_label(report):
    for path in report[0].glob("figures/*.pdf"):
        width, height = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", path.read_bytes()).groups()
        assert float(width) <= 3.5 * 72 and float(height) <= 9 * 72, path.name
    texts = "".join(path.read_text() for path in report[0].glob("tables/*.tex"))
    labels = re.findall(r"\\label\{(tab:[\w-]+)\}", texts)
    assert len(set(labels)) == texts.count("\\caption") > 10


def test_tables_agree_with_the_runs(report):
    runs = [row for row in rows(report[0] / "runs.csv") if row["study"] == NAME]
    assert len(runs) == 36
    for line in rows(next(report[0].glob("tables/1-*overview.csv"))):
        own = [float(row["F"]) for row in runs if row["variant"] == line["Variant"]]
        assert float(line["F"]) == pytest.approx(np.mean(own))
    shares = {
        name: [float(row["HV_share"]) for row in runs if row["algorithm"] == name]
        for name in ("exact", "fp-ga")
    }
    assert shares["exact"] == pytest.approx([1] * 12) and max(shares["fp-ga"]) < 1


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ('algorithms = ["exact"]', "With one seed"),
        ('algorithms = ["csc-aga", "fp-ga", "ga"]\nseeds = 3\ngenerations = 0', "all tied"),
        (
            'variant = [{algorithm = "exact"}, {algorithm = "exact", max_cost = 0}]\nseeds = 2',
            "runs are missing",
        ),
    ],
)
def test_thin_jobs_are_reported_in_words(tmp_path, settings, said):
    job = f'output = "out.h5"\n[[study]]\ninstances = ["named.json"]\n{settings}'
    assert said in build(tmp_path, job, {"supply": [2], "demand": [1], "cost": [[3]]})


def test_the_page_opens_with_findings_curves_and_contents(report):
    folder, page = report
    opening = html.unescape(page[page.index('id="opening"') : page.index('id="limits"')])
    assert "<img" in opening and "Contents" in opening and "<table" not in opening
    verdicts = {row["The paper says (section)"]: row for row in rows(folder / "tables/claims.csv")}
    for claim in CLAIMS:
        assert (claim.statement in opening) == (claim.statement in verdicts)
    (test,) = (x for x in rows(folder / "tables/evidence.csv") if "FP-GA on HV" in x["Claim"])
    one, other = float(test["Mean"]), float(test["Against"])
    size = (
        f"{one:.4g} against {other:.4g} ({one / other - 1:+.1%}), r = {float(test['Effect']):+.2f}"
    )
    assert size in opening and verdicts[test["Claim"]]["Size of the effect"] == size
    runs = [row for row in rows(folder / "runs.csv") if row["study"] == NAME]
    gap = np.mean([float(row["gap"]) for row in runs if row["variant"] == "fp-ga"])
    assert f"{gap:.1%} for fp-ga" in opening


def test_a_job_with_no_claim_of_the_paper_opens_with_its_own_ranking(tmp_path):
    shutil.copy(ROOT / "jobs/greedy.py", tmp_path)
    job = 'output = "out.h5"\n[[study]]\ninstances = ["named.json"]\n'
    page = build(tmp_path, job + 'algorithms = ["greedy:solve", "exact"]')
    assert "for greedy:solve" in page[: page.index('id="limits"')]


def test_the_page_says_what_the_job_is_too_small_to_show(report):
    page = html.unescape(report[1])
    limits = page[page.index('id="limits"') : page.index('id="claims"')]
    assert "CSC-AGA emits less than GA" not in page
    assert "The repair shortens convergence (3.2.2): where it finds no evidence, there" in limits
    assert "overloads fined" in limits and "mutation per line" in limits


def test_tests_and_long_tables_are_folded_away(report):
    page = report[1]
    assert '<details id="evidence">' in page and '<figure id="claims">' in page
    shown = re.sub(r"<details.*?</details>", "", page, flags=re.DOTALL)
    tables = re.findall(r"<table>.*?</table>", shown, flags=re.DOTALL)[1:]
    assert tables and max(table.count("<tr>") for table in tables) < 20


def test_one_process_draws_the_same_page_as_several(tmp_path):
    job = 'output = "out.h5"\n[[study]]\ninstances = ["named.json"]\nseeds = 2\ngenerations = 5'
    (tmp_path / "named.json").write_text(json.dumps(TINY))
    (tmp_path / "job.toml").write_text(job + '\nalgorithms = ["csc-aga", "ga"]')
    main(["run", str(tmp_path / "job.toml"), "--workers", "1"])
    code = "import sys, gutp_hpc; from gutp_hpc._solvers.parallel import machine\n"
    code += "machine.cores = lambda: int(sys.argv[1]); gutp_hpc.report('out.h5', sys.argv[1])"
    for cores in "12":
        subprocess.run([sys.executable, "-c", code, cores], cwd=tmp_path, check=True)
    assert (tmp_path / "1/index.html").read_text() == (tmp_path / "2/index.html").read_text()


def test_the_grid_has_each_claim_and_a_study_its_anytime_curves(report):
    folder, _ = report
    grid = {row["The paper says (section)"]: row for row in rows(folder / "tables/claims.csv")}
    assert grid["CSC-AGA beats FP-GA on F (4.4)"]["Budget"] == "20 generations"
    assert "CSC-AGA beats PSO on F (4.6)" not in grid
    assert "The repair shortens convergence (3.2.2)" in grid
    for row in rows(folder / "tables/evidence.csv"):
        assert row["Raw p"] == "" or float(row["Raw p"]) <= float(row["Corrected p"])
    assert list(folder.glob("figures/1-*anytime.pdf"))


def test_a_study_knows_which_variants_ignore_the_seed_and_its_curves_end_at_its_results(report):
    with read_results(report[0].parent / "out.h5") as results:
        study = read_studies(results._file)[0]
        assert study.fixed.tolist() == [[False] * 3, [False] * 3, [True] * 3]
        ends = [run.values[:, -1] for run in anytime.curves(study)[0]]
        np.testing.assert_allclose([gap for gap, _ in ends], study.values["gap"][0, 1:].ravel())
        assert all(0 < share < 1 for _, share in ends)
        row = study.done(0, 1)[0]
        scale = indicators.Scale.over([results.front(row), results.reference_front(row)])
        assert indicators.progress_hypervolume(results.progress(row), scale)[-1] == pytest.approx(
            moocore.hypervolume(scale(results.front(row)), ref=[1.05] * 2)
        )
        exact = results.reference_front(row)
        own = (results.front(row) - exact.min(axis=0)) / np.ptp(exact, axis=0)
        whole = indicators.hypervolume(indicators.Scale.over([exact])(exact), convex=True)
        assert study.values["HV_strict"][0, 1, 0] * whole == pytest.approx(
            moocore.hypervolume(own, ref=[1.05] * 2)
        )


def test_an_algorithm_keeps_its_look_in_any_company():
    assert plot_style.looks(["ga", "pso"])[1] == plot_style.looks(["pso", "exact", "csc-aga"])[0]


def test_a_users_algorithms_differ_in_colour_from_each_other_and_from_ours():
    looks = plot_style.looks(["a:b", "csc-aga", "c:d", "rcga", "csc-aga with e:f"])
    assert len({look.colour for look in looks}) == len({look.marker for look in looks}) == 5


def test_one_late_start_does_not_hide_a_curve():
    def run(*seconds):
        progress = np.array(list(seconds), [("cpu_seconds", float)])
        return anytime.Curve(progress, np.array([[2.0, 0.0], [0.0, 1.0]]), 0)

    runs = [run((1.0,), (4.0,)), run((1.0,), (4.0,)), run((9.0,), (12.0,))]
    efforts, _ = anytime.quartiles(runs, "cpu_seconds")
    assert efforts[[0, -1]] == pytest.approx([1, 4])
