import multiprocessing
import os

from evoframe.parallel.lanes import TRIES, keep_busy


class Agenda:
    def __init__(self, errands):
        self.waiting, self.results, self.lost = list(errands), {}, []
        self.out = self.most_out = 0

    def take(self):
        if not self.waiting:
            return None
        self.out += 1
        self.most_out = max(self.most_out, self.out)
        return self.waiting.pop(0)

    def accept(self, errand, result):
        self.out -= 1
        self.results[errand] = result

    def give_up(self, errand):
        self.out -= 1
        self.lost.append(errand)

    def tick(self):
        pass


def test_errands_stream_and_one_that_kills_its_workers_is_given_up(tmp_path):
    def square(number):
        if number == 3:
            (tmp_path / str(os.getpid())).touch()
            os._exit(1)
        return number**2

    agenda = Agenda(range(20))
    keep_busy(2, square, agenda)
    assert agenda.results == {number: number**2 for number in range(20) if number != 3}
    assert (agenda.lost, agenda.most_out) == ([3], 2)
    assert len(list(tmp_path.iterdir())) == TRIES


def test_a_daemon_such_as_a_dask_worker_can_have_workers(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    agenda = Agenda([-2])
    keep_busy(1, abs, agenda)
    assert agenda.results == {-2: 2}
