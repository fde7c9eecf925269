"""The quick job under Open MPI, and across two hosts. Each is skipped where it cannot run."""

import os
import shutil
import subprocess

import pytest

from tests.campaign.launching import MPIRUN, content, launch, wait_for
from tests.support import ROOT

QUICK = ROOT / "jobs" / "quick.toml"
OPEN_MPI = shutil.which("mpirun.openmpi")
needs_open_mpi = pytest.mark.skipif(not OPEN_MPI, reason="Debian's openmpi-bin is not installed")
OPEN_MPI_LAUNCHER = [
    OPEN_MPI,
    "--allow-run-as-root",
    "--oversubscribe",
    "--mca",
    "btl",
    "self,vader",
    "-n",
    "3",
]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    output = tmp_path_factory.mktemp("mpich") / "out.h5"
    assert launch(QUICK, "--output", output, ranks=3)[0] == 0
    return content(output)


@needs_open_mpi
def test_open_mpi_gives_the_same_results(tmp_path, expected):
    library = {"MPI4PY_LIBMPI": "libmpi.so.40"}
    status, errors = launch(
        QUICK, "--output", tmp_path / "out.h5", launcher=OPEN_MPI_LAUNCHER, environment=library
    )
    assert status == 0 and "2 MPI workers" in errors and content(tmp_path / "out.h5") == expected


@needs_open_mpi
def test_open_mpis_launcher_with_mpichs_library_is_refused(tmp_path):
    status, errors = launch(QUICK, "--output", tmp_path / "out.h5", launcher=OPEN_MPI_LAUNCHER)
    assert status == 2 and errors.count("different MPIs") == 1 and not list(tmp_path.iterdir())


@pytest.fixture
def hosts():
    """Two network namespaces joined by a cable, and connected to nothing else."""
    if not os.environ.get("GUTP_TEST_HOSTS"):
        pytest.skip("set GUTP_TEST_HOSTS=1, as root, to make network namespaces")
    names = {f"10.77.0.{at}": f"gutp-{os.getpid()}-{at}" for at in (1, 2)}
    one, other = names.values()
    commands = [f"netns add {one}", f"netns add {other}"]
    commands.append(f"link add eth0 netns {one} type veth peer name eth0 netns {other}")
    for address, name in names.items():
        steps = (f"addr add {address}/24 dev eth0", "link set eth0 up", "link set lo up")
        commands += [f"-n {name} {step}" for step in steps]
    try:
        for command in commands:
            subprocess.run(["ip", *command.split()], check=True)
        for name in names.values():
            show = ["ip", "-n", name, "link", "show", "eth0"]
            wait_for(lambda show=show: b"state UP" in subprocess.check_output(show), 20)
        yield names
    finally:
        for name in names.values():
            subprocess.run(["ip", "netns", "delete", name], check=False)


def test_two_hosts_give_the_same_results(tmp_path, expected, hosts):
    (first, namespace), _ = hosts.items()
    (shell := tmp_path / "remote").write_text(
        '#!/bin/sh\nwhile [ "${1#-}" != "$1" ]; do shift; done\nhost=$1; shift\n'
        f"echo $host >> {tmp_path}/visited\nexec ip netns exec {namespace[:-1]}${{host##*.}} "
        'unshare --uts --ipc sh -c "hostname $host; $*"\n'
    )
    shell.chmod(0o755)
    launcher = [
        "ip",
        "netns",
        "exec",
        namespace,
        MPIRUN,
        "-launcher",
        "ssh",
        "-launcher-exec",
        str(shell),
    ]
    launcher += ["-localhost", first, "-hosts", ",".join(hosts), "-n", "4"]
    over_the_cable = {"UCX_TLS": "tcp,self"}
    status, errors = launch(
        QUICK, "--output", tmp_path / "out.h5", launcher=launcher, environment=over_the_cable
    )
    assert status == 0 and "3 MPI workers" in errors, errors
    assert content(tmp_path / "out.h5") == expected
    assert list(hosts)[1] in (tmp_path / "visited").read_text()
