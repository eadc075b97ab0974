import pytest

from tests.services.recorded import serve_recordings


@pytest.fixture
def services(replay, recordings):
    """The replay server, answering with every recording."""
    serve_recordings(replay, recordings)
    return replay
