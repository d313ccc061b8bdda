import pytest


@pytest.fixture
def circles():
    def instance(count):
        balls = [{"radius": 1, "count": count}]
        return {"dimension": 2, "balls": balls, "container": {"shape": "circle", "radius": "free"}}

    return instance
