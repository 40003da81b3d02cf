import re

import pytest
from playwright.sync_api import expect

# Words that no Portuguese sentence has.
ENGLISH = re.compile(
    r"(?i)\b(the|and|of|with|to|is|are|for|your|this|stations?|range|plan|people|land|map|from|upload|press|results|skip)\b"
)
PAGES = ["Plano", "Regras", "Sinal", "Tráfego", "Comparar", "Compartilhar", "Método", "Seu trabalho"]


def english_in(words):
    return [line for line in words.splitlines() if ENGLISH.search(line)]


def test_a_brazilian_browser_finds_no_english_and_another_visitor_differs(new_visitor, server):
    visitor, other = new_visitor(server.url, locale="pt-BR"), new_visitor(server.url)
    visitor.sees("12 estações cobrem todo o território de Niterói (RJ) com alcance de 2,57 km.")
    other.sees("12 stations cover all of Niterói (RJ) with a range of 2.57 km.")
    visitor.press("Exemplo: torres")
    visitor.sees("Construa nesta ordem")
    # An icon is a word in a font of pictures.
    visitor.page.add_style_tag(content='[data-testid="stIconMaterial"] { visibility: hidden; }')
    for page in PAGES:
        visitor.go_to(page)
        expect(visitor.headline).to_be_visible()
        assert english_in(visitor.page.locator("body").inner_text()) == [], page
    visitor.go_to("Compartilhar")
    report = visitor.page.context.new_page()
    report.set_content(visitor.download("Relatório").decode())
    assert "Três novas estações levam esse valor a" in report.locator("h1").inner_text()
    assert english_in(report.locator("body").inner_text()) == []
    visitor.press("Copiar link")
    other.page.goto(visitor.page.locator("code").first.inner_text())
    other.sees("Three more stations bring it to")
    other.sees("its towers and people are made up")
    visitor.go_to("Plano")
    visitor.upload({"mapa.pdf": b"%PDF-1.4"}, "Ou envie um contorno")
    visitor.sees("mapa.pdf é um PDF, que só ilustra o contorno.")


def test_the_switch_keeps_the_work_is_remembered_and_brings_a_decimal_comma(visitor):
    visitor.click("The kind of station")
    visitor.choose("Kind of station", "A range that I type")
    visitor.click("PT")
    visitor.sees("Desatualizado: 12 estações cobrem")
    box = visitor.page.get_by_label("Alcance (m)", exact=True).and_(visitor.page.locator("input"))
    box.fill("")
    box.press_sequentially("1234,5")
    box.press("Enter")
    visitor.sees("com alcance de 1,2345 km?")
    visitor.settle()
    visitor.page.reload()
    visitor.sees("com alcance de 1,2345 km?")
    visitor.click("EN")
    visitor.sees("with a range of 1.2345 km?")


@pytest.mark.parametrize(
    ("locale", "label", "keys", "readings"),
    [
        ("pt-BR", "Alcance (m)", ["1.500", "1.500,5", "2,5 km", "1,250"], ["1,5", "1,5005", "2,5", "1,25"]),
        ("en-US", "Range (m)", ["1,500", "1,500.5", "2.5 km", "1.250"], ["1.5", "1.5005", "2.5", "1.25"]),
    ],
)
def test_numbers_typed_key_by_key(new_visitor, server, locale, label, keys, readings):
    visitor = new_visitor(server.url, locale=locale)
    visitor.click("O tipo de estação" if locale == "pt-BR" else "The kind of station")
    visitor.choose(
        *(("Tipo de estação", "Um alcance que") if locale == "pt-BR" else ("Kind of station", "A range that"))
    )
    for typed, kilometres in zip(keys, readings, strict=True):
        visitor.settle()
        visitor.field(label).click()
        visitor.page.keyboard.press("Control+A")
        visitor.page.keyboard.type(typed, delay=30)
        assert "Press Enter" not in visitor.page.locator("body").inner_text()
        visitor.page.keyboard.press("Enter")
        if typed == keys[-1]:
            visitor.press("1250")
        visitor.sees(f" {kilometres} km?")
    expect(visitor.field(label)).to_have_value("1250")


def test_on_a_phone_the_answer_comes_into_view(new_visitor, server):
    visitor = new_visitor(server.url, width=390, locale="pt-BR")
    visitor.page.get_by_role("link", name="Escolha um município").click()
    expect(visitor.page.get_by_text("Onde: digite um município")).to_be_in_viewport()
    visitor.type("Número de estações", 3)
    expect(visitor.headline).not_to_be_in_viewport()
    visitor.press("Encontrar os melhores lugares")
    expect(visitor.headline).to_contain_text(re.compile("^3 estações"))
    expect(visitor.headline).to_be_in_viewport()
    # Playwright clicks only what nothing covers.
    visitor.page.get_by_test_id("stExpandSidebarButton").click()
    visitor.page.get_by_test_id("stSidebarCollapseButton").get_by_role("button").click()
    visitor.page.get_by_test_id("stExpandSidebarButton").click()
    visitor.page.get_by_test_id("stSidebarNavLink").filter(has_text="Compartilhar").click()
    expect(visitor.page).to_have_url(re.compile("/share"))
    expect(visitor.page.get_by_test_id("stSidebar")).not_to_be_in_viewport(ratio=0.1)
