import pytest

from cavesched.gravity import film, spacing


@pytest.fixture(autouse=True, scope="module")
def small_pictures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(film, "_FRAMES", 8)
        patch.setattr(spacing, "_MARKERS", 2**15)
        yield
