from viewer.navigation.gestures import DOUBLE_CLICK, Gestures, Pointer

HERE, NEAR, FAR = (100, 100), (102, 101), (160, 100)


def fed(gestures, *events, now=0.0):
    return [(found.kind, found.position) for event in events for found in gestures.feed(Pointer(*event), now)]


def click(at):
    return ("press", at), ("release", at)


def test_a_shaky_click_is_a_click_where_it_began():
    assert fed(Gestures(), ("press", HERE), ("move", NEAR), ("release", NEAR)) == [("click", HERE)]


def test_a_drag_that_returns_to_its_start_is_no_click():
    found = fed(Gestures(), ("press", HERE), ("move", FAR), ("move", HERE), ("release", HERE))
    assert [kind for kind, _ in found] == ["grab", "drag", "drag", "drag", "drop"]
    assert found[0] == ("grab", HERE)


def test_a_release_far_away_is_a_drag_even_without_a_move():
    assert fed(Gestures(), ("press", HERE), ("release", FAR)) == [("grab", HERE), ("drag", FAR), ("drop", FAR)]


def test_a_release_without_its_press_means_nothing():
    assert fed(Gestures(), ("move", FAR), ("release", FAR)) == []


def test_only_the_plain_left_button_clicks():
    assert fed(Gestures(), ("press", HERE, 1), ("release", HERE, 1)) == [("right click", HERE)]
    assert fed(Gestures(), ("press", HERE, 2), ("release", HERE, 2)) == []
    assert fed(Gestures(), ("press", HERE, 0, True), ("release", HERE, 0, True)) == []


def test_a_slow_frame_does_not_split_a_double_click():
    gestures = Gestures()
    fed(gestures, *click(HERE))
    gestures.expire(0.0)
    assert fed(gestures, *click(NEAR), now=5.0) == [("double", NEAR)]


def test_clicks_apart_in_time_or_place_stay_single():
    gestures = Gestures()
    assert fed(gestures, *click(HERE), *click(FAR)) == [("click", HERE), ("click", FAR)]
    gestures.expire(DOUBLE_CLICK)
    assert gestures.open_click is None
    assert fed(gestures, *click(FAR), now=1.0) == [("click", FAR)]
