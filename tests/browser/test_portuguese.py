import re

from playwright.sync_api import expect

# Words that no Portuguese sentence has. Streamlit's own upload button is left aside.
ENGLISH = re.compile(r"(?i)\b(the|and|of|with|to|is|are|for|your|this|stations?|range|plan|people|land|map|from)\b")
PAGES = ["Plano", "Regras", "Sinal", "Tráfego", "Comparar", "Compartilhar", "Método", "Seu trabalho"]


def english_in(words):
    return [line for line in words.splitlines() if ENGLISH.search(line) and line != "Skip to main content"]


def test_a_brazilian_browser_finds_no_english_and_another_visitor_differs(new_visitor, server):
    visitor, other = new_visitor(server.url, locale="pt-BR"), new_visitor(server.url)
    visitor.sees("12 estações cobrem todo o território de Niterói com alcance de 2,57 km.")
    other.sees("12 stations cover all of Niterói with a range of 2.57 km.")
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
    visitor.click("Their range")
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
