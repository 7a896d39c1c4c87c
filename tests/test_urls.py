import pytest

from viewer import ViewerError
from viewer.urls import holds_secret, without_secrets


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("https://example.org/a.tif?sig=x%2Fy/z==&se=1", "https://example.org/a.tif"),
        ("HTTP://me:p@ss@example.org:8080/a@2x.png?token", "HTTP://example.org:8080/a@2x.png"),
        ("https://me:p/a?ss@example.org/a.tif", "https://example.org/a.tif"),
        ("https://token@example.org/a.tif", "https://example.org/a.tif"),
        ("https://example.org/my dem.tif?name=a b&token=x", "https://example.org/my dem.tif"),
        ("https://example.org/a.tif?by=me@example.org&key=x", "https://example.org/a.tif"),
        ("cannot read /home/https:/me:x@h/a.glsl?k=x: gone", "cannot read /home/https:/h/a.glsl: gone"),
        ("/vsicurl?header.Authorization=x&url=https%3A%2F%2Fexample.org", "/vsicurl"),
        ("'/vsicurl/http://h/a?k=x' and (s3://id:key@b/c?v=1); why?", "'/vsicurl/http://h/a' and (s3://b/c); why?"),
    ],
)
def test_secrets_are_left_out(given, shown):
    assert without_secrets(given) == str(ViewerError(given)) == shown
    assert holds_secret(given) and not holds_secret(shown)


@pytest.mark.parametrize(
    "text", ["what?.tif", r"\\?\C:\me@home\a.tif", "http://[::1]:80/a@2x.png", "http://h:80/{z}/{x}/{y}@2x.png", ""]
)
def test_other_text_is_unchanged(text):
    assert without_secrets(text) == text and not holds_secret(text)
