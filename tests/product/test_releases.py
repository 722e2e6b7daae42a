"""Programs written against a release keep working. Its list in releases/ is never edited."""

from pathlib import Path

from product.offer import lost, offer

RELEASES = sorted((Path(__file__).parent / "releases").glob("*.txt"))


def test_all_that_a_release_offered_is_still_offered():
    assert RELEASES
    today = set(offer())
    for release in RELEASES:
        assert lost(release.read_text("utf-8").splitlines(), today) == [], release.stem


def test_additions_pass_and_losses_and_new_requirements_do_not():
    released = ["name f takes a", "name f requires at most: a"]
    assert lost(released, ["name f takes a", "name f takes b", "name f requires at most:"]) == []
    assert lost(released, ["name f takes b", "name f requires at most: a b"]) == released
