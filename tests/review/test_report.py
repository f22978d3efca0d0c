import base64
import dataclasses
import datetime
import io

import mne
import pytest
from pypdf import PdfReader
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from tests.browser import MARKUP, assert_quiet
from tests.helpers import detect


def test_review(browser, raw, found, tmp_path):
    fd.make_report(raw, found).save(tmp_path / "a.html", open_browser=False)
    browser.set_window_size(1400, 1500)
    browser.get((tmp_path / "a.html").as_uri())

    def part(name):
        return browser.find_element("id", f"fd-{name}")

    def pictures():
        script = "return arguments[0].toDataURL()"
        return [
            browser.execute_script(script, part(name)) for name in ("heads", "timeline")
        ]

    assert part("answer").text.startswith("Right temporal focus")
    assert not any(
        tag.is_displayed() for tag in browser.find_elements("class name", "badge")
    )
    longitudinal = part("eeg").screenshot_as_png
    Select(part("montage")).select_by_visible_text("Transverse")
    assert part("eeg").screenshot_as_png != longitudinal
    assert part("count").text.startswith(f"{found.parameters['threshold']:.2f}: ")
    before = pictures()
    part("threshold").send_keys(Keys.END, Keys.PAGE_DOWN)
    strong = found[found.score > float(part("threshold").get_attribute("value"))]
    assert 0 < len(strong) < len(found)
    assert f"{len(strong)} of {len(found)} discharges" in part("count").text
    assert all(a != b for a, b in zip(before, pictures(), strict=True))

    shown = part("event").text
    webdriver.ActionChains(browser).send_keys("ar").perform()  # it takes no decisions
    assert part("event").text == shown
    part("previous").click()
    part("next").click()
    part("next").click()
    assert part("event").text != shown
    assert "mne-focaldetect review" in browser.find_element("tag name", "body").text
    assert_quiet(browser)


def test_markup_stays_text_and_the_patient_unnamed(browser, raw, tmp_path):
    raw.rename_channels({"Cz": MARKUP, "O1": MARKUP + "2"}).info["bads"] = [MARKUP]
    raw.annotations.append(3, 1, "BAD_" + MARKUP)
    raw.info["subject_info"] = {
        "last_name": "Zzyzx",
        "birthday": datetime.date(1961, 7, 23),
    }
    raw.save(path := tmp_path / '<b>"a_raw.fif')
    assert main(["detect", str(path), "--out", str(tmp_path)]) == 0
    page = tmp_path / '<b>"a_raw_report.html'
    assert "Zzyzx" not in page.read_text()
    assert "1961-07" not in page.read_text()
    browser.get(page.as_uri())
    assert MARKUP in browser.find_element("tag name", "body").text
    assert browser.find_elements("css selector", "img[src=x]") == []
    assert_quiet(browser)


@pytest.mark.parametrize("seizures", [[], [(60, 25)]])
def test_nothing_found_or_a_seizure_alone(browser, tmp_path, seizures):
    rates = {"spike": 0, "sharp wave": 0}
    raw, _ = fd.simulate_recording(
        duration=100, rates=rates, seizures=seizures, random_state=0
    )
    report = fd.make_report(raw, detect(raw)[:0], title=MARKUP)
    assert isinstance(report, mne.Report)
    report.save(tmp_path / "a.html", open_browser=False)
    browser.get((tmp_path / "a.html").as_uri())
    assert browser.find_element("id", "fd-answer").text == (
        "1 right temporal seizure."
        if seizures
        else "No focus of discharges, and no seizure."
    )
    assert browser.find_element("id", "fd-heads").is_displayed() == bool(seizures)
    assert len(browser.find_elements("class name", "fd-onset")) == len(seizures)
    assert_quiet(browser)


def test_a_seizure_at_the_start_has_no_flat_eeg_before_it(browser, raw, tmp_path):
    seizures = fd.SeizureDetector().localize(raw, [(0, 20)])
    report = fd.make_report(raw, detect(raw)[:0], seizures=seizures)
    report.save(tmp_path / "a.html", open_browser=False)
    browser.get((tmp_path / "a.html").as_uri())
    text = browser.find_element("class name", "fd-detail").text
    assert "true onset may not have been seen" in text
    assert "No discharge was found outside the seizures" in text
    inked = """const pen = document.getElementById("fd-eeg").getContext("2d");
        return pen.getImageData(arguments[0], 0, 150, 480).data.some(Boolean);"""
    assert [browser.execute_script(inked, x) for x in (120, 500)] == [False, True]


def test_every_printed_page_is_named_and_the_summary_takes_one(browser, raw, tmp_path):
    """A fortnight, with more warnings than the page has room for."""
    first = datetime.datetime(2031, 3, 4, 9, tzinfo=datetime.UTC)
    days = []
    for day in range(14):
        days.append(
            raw.copy()
            .crop(6 * day, 6 * day + 6)
            .set_meas_date(first + datetime.timedelta(day))
        )
        days[-1].apply_function(lambda x: 0 * x, day % 7)
    with pytest.warns(RuntimeWarning, match="flat"):
        study = fd.analyze(days, label='Ö "7"', detector=fd.FocalDetector())
    study.report().save(tmp_path / "a.html", open_browser=False)
    browser.get((tmp_path / "a.html").as_uri())
    printed = browser.execute_cdp_cmd("Page.printToPDF", {})["data"]
    pages = [
        page.extract_text()
        for page in PdfReader(io.BytesIO(base64.b64decode(printed))).pages
    ]
    for number, text in enumerate(pages, 1):
        assert 'Ö "7", recorded 2031-03-04 to 2031-03-17' in text
        assert f"Page {number} of {len(pages)}" in text
    assert "quot" not in pages[0]
    assert "very noisy" in pages[0]
    assert "Focus 1: right temporal" in pages[0]
    assert pages[1].count("Events") == 1


def test_mimics_are_no_discharges_and_no_focus_is_dropped(
    browser, raw, found, tmp_path
):
    (focus,) = found.cluster(raw)
    foci = fd.Foci(
        [dataclasses.replace(focus, detections=one) for one in found[:9]],
        [fd.Mimic("eyes", "They blink.", found[9:], focus.evoked)],
    )
    fd.make_report(raw, found, foci=foci).save(tmp_path / "a.html", open_browser=False)
    browser.get((tmp_path / "a.html").as_uri())
    assert "9 of 9 discharges" in browser.find_element("id", "fd-count").text
    assert browser.find_element("class name", "fd-detail").text.startswith(
        "9 discharges"
    )
    assert len(browser.find_elements("class name", "fd-best")) == 9
