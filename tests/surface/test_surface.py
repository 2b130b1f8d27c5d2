from tests.surface import promises, references

REFRESH = "Run: make generate"


def test_nothing_public_is_removed_or_changed():
    assert sorted(promises.recorded() - promises.current()) == [], "Users rely on these."


def test_everything_public_is_recorded():
    assert sorted(promises.current() - promises.recorded()) == [], REFRESH


def test_reference_pages_match_the_code():
    stale = [path.name for path, text in references.pages().items() if path.read_text("utf-8") != text]
    assert stale == [], REFRESH
