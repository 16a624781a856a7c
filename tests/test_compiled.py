import subprocess
import sys

CALLEE = "from featlex.compiled import inner\n@inner\ndef answer():\n    return {}\n"
CALLER = """
from featlex.compiled import kernel
from callee import answer
@kernel
def ask():
    return answer()
print(ask(), len(ask.stats.cache_hits))
"""


def test_a_kernel_is_cached_until_one_that_it_calls_from_another_file_changes(write):
    caller, printed = write("caller.py", CALLER), []
    for number in (1, 1, 22):
        write("callee.py", CALLEE.format(number))
        printed.append(subprocess.check_output([sys.executable, caller], text=True).split())
    assert printed == [["1", "0"], ["1", "1"], ["22", "0"]]
