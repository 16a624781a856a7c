import subprocess
import sys


def test_k2s_jobs_in_processes_give_the_model_that_threads_do(k2_engine, train, parameters, tmp_path, monkeypatch):
    train(tmp_path / "threads", "--jobs", 2, system="mono", engine="k2")
    monkeypatch.setattr("featlex.api.arguments._MANY_UTTERANCES", 1)
    monkeypatch.setattr("featlex.jobs.executors.local_executor", None)
    train(tmp_path / "processes", "--jobs", 2, system="mono", engine="k2")
    assert parameters(tmp_path / "processes") == parameters(tmp_path / "threads")


def test_a_script_with_no_main_guard_runs_once(write):
    lines = [
        "from featlex.jobs.executors import process_executor",
        "with process_executor(2) as executor:",
        "    print(list(executor.map(abs, [-1, -2, -3], 'test')))",
    ]
    script = write("script.py", "\n".join(lines))
    assert subprocess.check_output([sys.executable, script], text=True).splitlines() == ["[1, 2, 3]"]
