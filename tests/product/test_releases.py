"""Programs written against a release keep working. Its list in releases/ is never edited."""

from pathlib import Path

from product.offer import offer

RELEASES = sorted((Path(__file__).parent / "releases").glob("*.txt"))


def test_all_that_a_release_offered_is_still_offered():
    assert RELEASES
    today = set(offer())
    for release in RELEASES:
        lost = [fact for fact in release.read_text("utf-8").splitlines() if fact not in today]
        assert lost == [], f"offered by {release.stem}, and no longer"
