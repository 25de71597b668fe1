"""The buttons that each kind of element declares for its card, in Chromium."""

import pytest
from playwright.sync_api import expect

from support.browser import Served, button, choose, page_at, part

FALSE_DOWN = "Give a false “down”"


@pytest.fixture(scope="module")
def served():
    with Served("sj-65") as served:
        yield served


@pytest.fixture
def page(browser, served):
    with page_at(browser, served.url, size=(2400, 1200)) as page:
        yield page


def offers(page, *labels):
    expect(page.locator("#chosen > div > .row button")).to_have_text(list(labels))


def offers_in_emergency(page, *labels):
    expect(page.locator("#chosen .emergency button > :first-child")).to_have_text(list(labels))


def test_barriers_are_lowered_raised_and_given_to_local_control(page):
    choose(page, "road", "V1")
    expect(page.locator("#chosen h2")).to_contain_text("Level crossing V1")
    offers(page, "Lower", "Permit raising", "Raise", "Give local", "Why?", "Fail barriers", FALSE_DOWN)
    offers_in_emergency(page, "Reset…")
    expect(part(page, "road", "V1")).to_have_attribute("data-state", "open")
    button(page, "Lower").click()
    expect(part(page, "road", "V1")).not_to_have_attribute("data-state", "open")
    button(page, "Permit raising").click()
    expect(page.locator("#chosen [aria-pressed=true]")).to_have_text("Permit raising")
    button(page, "Raise").click()
    expect(part(page, "road", "V1")).to_have_attribute("data-state", "open")
    button(page, "Give local").click()
    button(page, "Fail barriers").click()
    offers(page, "Lower", "Permit raising", "Raise", "Take back", "Why?", "Mend barriers", FALSE_DOWN)


def test_an_area_is_given_to_shunting_and_taken_back(page):
    choose(page, "area", "Yard")
    offers(page, "Free shunting", "Store", "Why?")
    button(page, "Free shunting").click()
    offers(page, "Take back", "Why?")
    button(page, "Take back").click()
    expect(button(page, "Take back")).to_be_disabled()


def test_a_point_offers_what_its_drive_and_its_control_allow(page):
    faults = "Why?", "Fail track circuit", "Jam", "Fail detection"
    choose(page, "point", "Sp1")
    offers(page, "Block", "Give local", *faults, "To plus by hand", "To minus by hand")
    offers_in_emergency(page, "Reset…")
    choose(page, "point", "429")
    faults = *faults, "Trail"
    offers_in_emergency(page, "Throw to plus…", "Throw to minus…", "Reset…")
    offers(page, "Throw to plus", "Throw to minus", "Block", "Give local", *faults)
    button(page, "Give local").click()
    offers(page, "Throw to plus on site", "Throw to minus on site", "Block", "Take back", *faults)
    expect(button(page, "Throw to plus on site")).to_be_disabled()


def test_each_proved_lamp_of_a_signal_can_fail(page):
    choose(page, "signal", "B")
    lamps = ["Fail lamp green1", "Fail lamp green2", "Fail lamp red"]
    expect(page.locator("#chosen .faults button")).to_have_text(lamps)
