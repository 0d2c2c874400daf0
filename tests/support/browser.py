"""Pages in headless Chromium, with the network off."""


def opened(browser, path, width=1280, address=""):
    """The page, once it has loaded. Its `trouble` gathers every error, dialog and request, now and later."""
    page, trouble = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, trouble.append)
    own = ("data:", "blob:", path.as_uri())
    page.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
    page.goto(path.as_uri() + address, timeout=120_000)
    page.wait_for_selector("h1")
    page.trouble = trouble
    assert_sound(page)
    return page


def assert_sound(page):
    """It has had no trouble, has no broken picture, and is no wider than its window."""
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert page.trouble == []
    assert page.evaluate("[...document.images].filter(image => !image.naturalWidth).map(image => image.alt)") == []
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
