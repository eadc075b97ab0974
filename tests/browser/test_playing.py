def test_a_slider_plays_with_no_round_trip_and_its_value_is_adopted(visitor):
    visitor.open("vital_rates?data=morocco&method=life_table")
    visitor.page.locator('[class*="st-key-play-life_table"] button:visible').first.click()
    visitor.page.get_by_text("Use the value shown").wait_for()
    visitor.settle()
    before, sent = visitor.chart_data(), []
    session = visitor.context.new_cdp_session(visitor.page)
    session.send("Network.enable")
    session.on("Network.webSocketFrameSent", lambda frame: sent.append(frame))
    rail = visitor.page.locator(".slider-rail-touch-rect")
    rail.scroll_into_view_if_needed()
    rail.click(position={"x": 3, "y": 5}, force=True)
    visitor.settle()
    assert (visitor.chart_data() != before, sent) == (True, [])

    visitor.click("Use the value shown")
    visitor.page.wait_for_url("**life_table.*")
    visitor.settle()
    assert "Use the value shown" not in visitor.text()
