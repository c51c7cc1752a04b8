import pickle
from pathlib import Path

from menu_helpers import tables

from evodiv import menu

FIXTURES = Path(__file__).parent / "fixtures"


def test_released_pickles_load_and_work(tmp_path):
    old = pickle.loads((FIXTURES / "released.pickle").read_bytes())
    assert (old["tables"], old["solver"], old["read"]) == (tables(), menu.Memetic(), menu.read)
    assert (old["upload"].content, old["progress"].iterations) == (b"x", 1)
    assert "50 too little" in old["checked"].summary()
    old["planned"].save(tmp_path / "menu.xlsx")
    assert menu.check(tmp_path / "menu.xlsx", tables()).days == old["planned"].days
    again = menu.plan(old["tables"], days=4, rules=old["rules"], iterations=5, seed=1)
    assert again.score == old["planned"].score
