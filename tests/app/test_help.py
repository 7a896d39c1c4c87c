"""The Help menu states the version, and checks the driver."""

import viewer
from tests.app.desktop import QUICK

HELP = "next(item for item in app.commands.menus['Help'] if item and item.label.startswith({!r}))"


def choose(window, label):
    window.ask(f"app.steering.perform({HELP.format(label)}), shell.wake()")


def test_about_and_a_check_that_is_stopped(desktop, dem):
    with desktop.open(dem, *QUICK) as window:
        choose(window, "About")
        assert f"Version: {viewer.__version__}" in window.until("app.dialogs.stack and app.dialogs.stack[-1].text")
        window.press("Close")
        choose(window, "Check the graphics driver")
        window.until("app.dialogs.stack and 'all are high enough' in app.dialogs.stack[-1].text")
        assert "Classed as" in window.ask("app.dialogs.stack[-1].text")
        window.press("Stop")
        window.until("not app.dialogs.stack and not app.jobs.running")
        assert not [text for text in window.ask("said") if "cancelled" in text]
