"""A Slurm of one node, in namespaces of its own that end with the tests."""

import os
import subprocess
import sys
from pathlib import Path

import psutil

from tests.campaign.launching import wait_for
from tests.support import ROOT

CONFIGURATION = """
ClusterName=test
SlurmctldHost=node(127.0.0.2)
SlurmUser=root
AuthInfo=socket={home}/munge.socket,cred_expire=5
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=pmi2
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=5
NodeName=node NodeAddr=127.0.0.2 CPUs=8 RealMemory=16000
PartitionName=all Nodes=node Default=YES MaxTime=INFINITE
"""
START = """
set -e
hostname node
ip link set lo up
ip address add 127.0.0.2/8 dev lo
mkdir state spool small
mount -t tmpfs -o size=200k tmpfs small
mount -t tmpfs tmpfs /dev/shm
head -c 128 /dev/urandom >munge.key
chmod 600 munge.key
munged --foreground --force --key-file=$PWD/munge.key --socket=$PWD/munge.socket \\
    --pid-file=$PWD/munge.pid --seed-file=$PWD/munge.seed &
until [ -S munge.socket ]; do sleep 0.1; done
slurmctld -D &
slurmd -D -N node &
touch started
wait
"""


class Slurm:
    def __init__(self, home):
        self.home = home
        (home / "slurm.conf").write_text(CONFIGURATION.format(home=home))
        path = f"{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin"
        self.environment = os.environ | {"SLURM_CONF": str(home / "slurm.conf"), "PATH": path}
        spaces = "--net", "--uts", "--pid", "--mount-proc", "--fork", "--kill-child"
        with open(home / "daemons.log", "w") as log:
            self._top = subprocess.Popen(
                ["unshare", *spaces, "bash", "-c", START],
                cwd=home, env=self.environment, stdout=log, stderr=log,
            )  # fmt: skip

    def await_node(self):
        wait_for(lambda: (self.home / "started").exists() or self._top.poll() is not None, 30)
        assert self._top.poll() is None, (self.home / "daemons.log").read_text()
        wait_for(lambda: self.run("sinfo", "-h", "-o", "%T").stdout == "idle\n", 60, 0.3)

    def stop(self):
        self._top.kill()
        self._top.wait()

    def command(self, *arguments):
        first = psutil.Process(self._top.pid).children()[0].pid
        return ["nsenter", "-t", str(first), "--net", "--uts", *map(str, arguments)]

    def run(self, *arguments, folder=None, **environment):
        return subprocess.run(
            self.command(*arguments), cwd=folder or self.home, env=self.environment | environment,
            stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=120,
        )  # fmt: skip

    def submit(self, job, minutes=10, **environment):
        """The shipped script, unchanged. Returns the job's number."""
        flags = "--parsable", "--ntasks=3", f"--time={minutes}", "--output=log"
        script = ROOT / "jobs" / "full_benchmark.slurm"
        done = self.run("sbatch", *flags, script, job, folder=job.parent, **environment)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def facts(self, number):
        words = self.run("scontrol", "-o", "show", "job", number).stdout.split()
        return dict(word.split("=", 1) for word in words if "=" in word)

    def ending(self, number):
        """The state in which it ends, its exit code, and how often it was requeued."""
        ends = ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT")
        wait_for(lambda: self.facts(number)["JobState"] in ends, 300, 0.5)
        facts = self.facts(number)
        return facts["JobState"], facts["ExitCode"], int(facts["Restarts"])

    def rank(self, number):
        for process in psutil.Process(self._top.pid).children(recursive=True):
            if "python" in process.name() and process.environ().get("PMI_RANK") == str(number):
                return process
        raise LookupError(number)
