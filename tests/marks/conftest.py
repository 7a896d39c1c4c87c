from tests.scene.conftest import degrees, plain, utm  # noqa: F401
