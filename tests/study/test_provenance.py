import subprocess

from lotstudy.running.provenance import describe_environment


def git(*arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    return subprocess.run(["git", *identity, *arguments], check=True, capture_output=True, text=True).stdout.strip()


def state():
    environment = describe_environment()
    return environment["git_commit"], environment["git_dirty"]


def test_the_commit_and_the_dirty_flag_are_those_of_the_study_folder(study):
    assert state() == (None, None)
    git("init")
    git("add", ".")
    git("commit", "--message", "Start")
    study.write("results/runs.parquet", "results do not make a study dirty")
    assert state() == (git("rev-parse", "HEAD"), False)
    study.family("new", replicates=1)
    assert state() == (git("rev-parse", "HEAD"), True)
