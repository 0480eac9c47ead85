from numba import njit

from prever.flows.cli.compile_notice import compile_notice


def test_compiling_is_announced_once_and_only_when_it_happens(capsys):
    double, halve = njit(lambda x: 2 * x), njit(lambda x: x / 2)
    for times in (1, 0):
        with compile_notice():
            assert halve(double(3.0)) == 3.0
        printed = capsys.readouterr()
        assert (printed.out, printed.err.count("Compiling")) == ("", times)
