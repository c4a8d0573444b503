"""Drives the report in headless Chromium: `python3 tests/report_browser.py PATH/TO/rnastore [TEST...]`.

Needs selenium, and chromium and chromedriver on the PATH. What the page shows is compared with what the command
line prints for the same store. After every test the console must be empty, and no request may have been made.
"""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any, ClassVar
from urllib.parse import quote
from xml.etree import ElementTree

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

DEMO = Path(__file__).resolve().parent.parent / "fixtures" / "demo"
SVG = "{http://www.w3.org/2000/svg}"
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
HOSTILE_GENES = {
    "dsrA": "</script><script>window.ran=1</script>",
    "rpoS": '<img src=x onerror="window.ran=1">',
    "hns": "<!--<script>",
    "srnA": "__proto__",
    "srnB": "=1+1&amp;'\"{{script}}",
    "srnC": "long" * 200,
}
HOSTILE_TEXT = "<b onmouseover=window.ran=1>'&lt;"


def on_path(program: str) -> str:
    found = shutil.which(program)
    if found is None:
        sys.exit(f"{program} is not on the PATH: install Debian's chromium and chromium-driver")
    return found


class Report(unittest.TestCase):
    binary: ClassVar[Path]
    folder: ClassVar[Path]
    browser: ClassVar[webdriver.Chrome]

    @classmethod
    def setUpClass(cls) -> None:
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.rnastore("demo", "ingest", "--config", DEMO / "params.cfg")
        options = webdriver.ChromeOptions()
        options.binary_location = on_path("chromium")
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        for flag in FLAGS + (["--no-sandbox"] if is_root else []):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        cls.browser = webdriver.Chrome(options, webdriver.ChromeService(on_path("chromedriver")))
        cls.addClassCleanup(cls.browser.quit)

    @classmethod
    def rnastore(cls, store: str, *arguments: str | Path) -> str:
        done = subprocess.run(
            [cls.binary, *arguments, "--store", f"{store}.redb"],
            cwd=cls.folder,
            env={**os.environ, "RNASTORE_CACHE": str(cls.folder / "cache")},
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        if done.returncode != 0:
            raise AssertionError(done.stderr)
        return done.stdout

    def query(self, store: str, *arguments: str) -> list[dict[str, str]]:
        return list(csv.DictReader(self.rnastore(store, "query", *arguments).splitlines(), delimiter="\t"))

    def log(self, kind: str) -> list[str]:
        return [entry["message"] for entry in self.browser.execute("getLog", {"type": kind})["value"]]

    def resize(self, width: int) -> None:
        metrics = {"width": width, "height": 1300, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def open(self, store: str, *arguments: str) -> None:
        self.page = self.folder / f"{self.id()}.html"
        self.rnastore(store, "report", *arguments, "-o", self.page)
        self.resize(1400)
        self.browser.get("about:blank")
        self.log("performance")
        self.browser.get(self.page.as_uri())

    def tearDown(self) -> None:
        self.assertEqual(self.log("browser"), [])
        events = [json.loads(message)["message"] for message in self.log("performance")]
        sent = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
        self.assertEqual([request["request"]["url"] for request in sent], [self.page.as_uri()])
        self.assertNotRegex(self.script("return document.querySelector('main').outerHTML"), r"NaN|undefined|\bnull\b")
        self.assertNotRegex(self.one("header").text, r"NaN|undefined|\bnull\b")

    def script(self, code: str, *arguments: object) -> Any:
        return self.browser.execute_script(code, *arguments)

    def one(self, selector: str) -> WebElement:
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector: str) -> list[str]:
        code = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"
        return list(self.script(code, selector))

    def press(self, within: str, label: str) -> None:
        self.one(within).find_element(By.XPATH, f".//button[text()='{label}']").click()

    def listed(self) -> list[tuple[str, str, str]]:
        """Both RNAs and the reads of each row on the table's page."""
        cells = ["td:nth-child(1) .cut", "td:nth-child(2) .cut", "td:nth-child(3)"]
        return list(zip(*(self.texts(f"#interactions {cell}") for cell in cells), strict=True))

    def expected(self, *arguments: str) -> list[tuple[str, str, str]]:
        return [(row["partner1"], row["partner2"], row["reads"]) for row in self.query("demo", *arguments)]

    def assert_fits(self) -> None:
        self.assertLessEqual(self.script("return document.documentElement.scrollWidth - innerWidth"), 0)

    def test_the_strongest_pair_is_shown_at_once_with_its_counts(self) -> None:
        self.open("demo")
        strongest = self.query("demo", "--kind", "inter")[0]["id"]
        self.assertEqual(self.listed(), self.expected("--limit", "10"))
        self.assertEqual((self.one("#summary h2").text, self.one("#summary code").text), ("dsrA – rpoS", strongest))
        counts = self.rnastore("demo", "export", "counts", "--id", strongest).splitlines()[1].split("\t")[1:]
        self.assertEqual(self.texts("#counts b"), counts)
        self.assertEqual(len(self.texts("#fates tbody tr")), 7)
        self.assertEqual(len(self.texts("#correlations .cell")), 49)
        self.assertIn("kcal/mol, cofold model", self.one("#energies").text)
        self.assertFalse(self.one("#notice").is_displayed())

    def test_a_dot_of_the_volcano_chooses_its_pair_and_shows_it_beside_its_rnas(self) -> None:
        self.open("demo")
        changes = list(csv.DictReader(self.rnastore("demo", "diff", "cold", "warm").splitlines(), delimiter="\t"))
        self.assertEqual(len(self.texts("#volcano .change")), len(changes))
        self.assertIn(f"Of {len(changes)} interactions tested, 1 changed", self.one("#compared").text)

        induced = max(changes, key=lambda change: float(change["log2fc_count"]))
        names = f"{induced['partner1']} – {induced['partner2']}"
        dot = f"//*[@id='volcano']//*[*[local-name()='title' and starts-with(., '{names}:')]]"
        self.script("arguments[0].dispatchEvent(new MouseEvent('click'))", self.browser.find_element(By.XPATH, dot))
        self.assertEqual(self.one("#summary h2").text, names)
        self.assertIn(induced["partner2"], self.one("#interactions [aria-selected=true]").text)
        expected = [float(induced[f"log2fc_{figure}"]) for figure in ("count", "rna1", "rna2")]
        shown = [float(text.replace("−", "-")) for text in self.texts("#change .panels h3 span:last-child")]
        for one, other in zip(shown, expected, strict=True):
            self.assertAlmostEqual(one, other, delta=0.006)
        self.assertEqual(len(self.texts("#change .bars li")), 18)

        Select(self.one("#kind")).select_by_visible_text("Pairing changes")
        self.assertEqual([row[:2] for row in self.listed()], [("dsrA", "rpoS")])
        self.one("#interactions tbody tr").click()
        self.assertTrue(self.texts("#volcano .picked")[0].startswith("dsrA – rpoS"))

    def test_each_sample_has_its_saturation_curves(self) -> None:
        self.open("demo")
        table = list(csv.DictReader(self.rnastore("demo", "export", "saturation").splitlines(), delimiter="\t"))
        for chart, column in [("molecules", "molecules"), ("significant", "significant_pairs")]:
            curves = self.texts(f"#saturation-{chart} .curve")
            first = ", ".join(f"{int(point[column]):,}" for point in table[:5])
            self.assertEqual((len(curves), curves[0]), (7, f"cold_rep1: {first}"))

    def test_each_drawn_base_is_the_genomes_at_its_coordinate(self) -> None:
        self.open("demo")
        genome = "".join((DEMO / "genome.fa").read_text().splitlines()[1:])
        # dsrA is on the minus strand and rpoS on the plus strand; the lower row runs from 3' to 5'.
        for side, letters in enumerate([str.maketrans("ACGT", "UGCA"), str.maketrans("T", "U")]):
            bases = [(text[0].upper(), int(text[1:].replace(",", ""))) for text in self.texts(f".side{side} .base")]
            positions = [position for _, position in bases]
            self.assertEqual(positions, list(range(positions[0], positions[0] - len(bases), -1)))
            wrong = [position for letter, position in bases if genome[position - 1].translate(letters) != letter]
            self.assertGreater(len(bases), 20)
            self.assertLessEqual(len(wrong), 1, "the far end may be one read's, with a sequencing error")

    def test_the_drawn_pairs_and_their_support_are_those_of_the_export(self) -> None:
        self.open("demo")
        largest = self.query("demo", "--level", "clusters", "--partner", "dsrA")[0]["id"]
        pairs = self.query("demo", "--format", "basepairs", "--id", largest)
        drawn = [[int(text[1:].replace(",", "")) for text in self.texts(f".side{side} .paired")] for side in (1, 0)]
        shares = [int(re.findall(r"\d+", text)[0]) for text in self.texts(".helix")]
        exported = [(int(pair["pos1"]), int(pair["pos2"]), int(100 * float(pair["support"]) + 0.5)) for pair in pairs]
        self.assertGreater(len(pairs), 10)
        self.assertCountEqual(zip(*drawn, shares, strict=True), exported)

    def test_an_rnas_profile_has_the_peak_that_show_prints(self) -> None:
        self.open("demo")
        self.one(".node[aria-label=srnB] circle").click()
        (peak,) = re.findall(r"peak +(.*)", self.rnastore("demo", "show", "srnB"))
        self.assertEqual(self.one("#profile h3 span").text, f"peak at {peak}")

    def test_every_plot_is_saved_as_svg(self) -> None:
        self.open("demo")
        saved = self.folder / "saved"
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(saved)})
        self.one(".node[aria-label=srnB] circle").click()
        views = ["duplex", "contacts", "counts", "profile", "fates", "lengths", "biotypes", "correlations", "scatter"]
        for view in views:
            self.press(f"#{view}", "Save SVG")
            (file,) = WebDriverWait(self.browser, 30, 0.05).until(lambda _: list(saved.glob("*.svg")))
            picture = ElementTree.parse(file).getroot()
            file.unlink()
            written = {text.text for text in picture.iter(f"{SVG}text")}
            labels = self.script(f"return [...document.querySelectorAll('#{view} :is(text, .bars b)')]")
            self.assertLessEqual({label.text for label in labels[:5]}, written, view)
            shapes = [*picture.iter(f"{SVG}rect"), *picture.iter(f"{SVG}path")]
            self.assertTrue(shapes and all(shape.get("fill") for shape in shapes), view)

    def test_search(self) -> None:
        self.open("demo")
        self.one("#search").send_keys("DSRA")
        self.assertEqual(self.listed(), self.expected("--partner", "dsrA")[:10])
        self.one("#search").send_keys(" hns", Keys.ENTER)
        self.assertEqual(self.listed(), self.expected("--partner", "dsrA", "--with", "hns"))
        self.assertEqual(self.one("#summary h2").text, "dsrA – hns")
        self.one("#search").send_keys(" (absent")
        self.assertEqual((self.listed(), self.one("#interactions .pager").text), ([], "No interaction matches."))

    def test_sort_kind_and_pages(self) -> None:
        self.open("demo")
        self.press("#interactions", "Next")
        self.assertEqual(self.listed(), self.expected()[10:20])
        # The smallest p-values are far below the smallest number of a script.
        for title, order in [("padj", "padj"), ("ghs", "energy"), ("Reads", "reads")]:
            self.press("#interactions", title)
            self.assertEqual(self.listed(), self.expected("--sort", order)[:10])
        Select(self.one("#kind")).select_by_visible_text("Within one RNA")
        self.press("#interactions", "Reads")
        self.assertEqual(self.listed(), self.expected("--kind", "intra")[::-1])

    def test_select_by_mouse_and_keys(self) -> None:
        self.open("demo")
        ids = [row["id"] for row in self.query("demo")]
        self.one("#interactions tbody tr:nth-child(10)").click()
        self.assertEqual(self.one("#summary code").text, ids[9])
        ActionChains(self.browser).send_keys(Keys.DOWN, Keys.DOWN).perform()
        self.assertEqual(self.one("#summary code").text, ids[11])
        self.assertEqual(self.one("#interactions [aria-selected=true]"), self.one("#interactions tr:nth-child(2)"))

    def test_a_click_on_an_rna_shows_its_partners(self) -> None:
        self.open("demo")
        self.one(".node[aria-label=srnB] circle").click()
        own = self.expected("--partner", "srnB", "--kind", "inter")
        self.assertEqual(self.listed(), own[:10])
        self.assertEqual(set(self.texts(".node text")), {name for row in own[:30] for name in row[:2]})
        self.assertEqual(self.one("#summary h2").text, " – ".join(own[0][:2]))
        self.one(".node.centre").send_keys(Keys.RIGHT, Keys.ENTER)
        self.assertEqual(self.one("#network h2").text, f"Partners of {own[0][1]}")
        self.press("#network", "Whole network")
        self.assertEqual(self.listed(), self.expected()[:10])

    def test_the_map_has_the_planted_site_where_its_axes_say(self) -> None:
        self.open("demo")
        plot = self.one("#contacts .overlay")
        # The sites and the genes' ends, from the demo's README and annotation. dsrA runs down the reference.
        across, up = (64351 - 64331) / (64351 - 64265), (17849 - 17717) / (18949 - 17717)
        x, y = round((across - 0.5) * plot.size["width"]), round((0.5 - up) * plot.size["height"])
        ActionChains(self.browser).move_to_element_with_offset(plot, x, y).perform()
        at_x, at_y, reads = map(int, re.findall(r"\d+", self.one(".readout").text.replace(",", "")))
        self.assertTrue(64320 <= at_x <= 64342 and 17838 <= at_y <= 17860, (at_x, at_y))
        self.assertGreater(reads, 0.9 * int(self.expected("--kind", "inter")[0][2]))
        ActionChains(self.browser).click().perform()
        largest = self.query("demo", "--level", "clusters", "--partner", "dsrA")[0]["id"]
        self.assertIn(f"duplex of {largest}", self.one("#duplex h3").text)
        ticks = self.texts("#contacts .tick")
        ActionChains(self.browser).click_and_hold().move_by_offset(40, -40).release().perform()
        self.assertNotEqual(self.texts("#contacts .tick"), ticks)
        self.press("#contacts", "Zoom out")
        self.assertEqual(self.texts("#contacts .tick"), ticks)

    def test_one_sample_of_a_genome_without_genes(self) -> None:
        # The demo's rRNA with its flanks is short enough to be one RNA.
        lines = (DEMO / "genome.fa").read_text().splitlines()
        (self.folder / "virus.fa").write_text("\n".join([">virus", *lines[-110:-60]]))
        self.rnastore("virus", "ingest", DEMO / "trtms/cold/cold_rep1.fastq.gz", "--genome", "virus.fa")
        self.open("virus")
        third = self.query("virus", "--level", "clusters")[2]
        self.one("#clusters tbody tr:nth-child(3)").click()
        self.assertIn(f"duplex of {third['id']}", self.one("#duplex h3").text)
        self.assertIn(f"−{-float(third['binding']):.2f} kcal/mol", self.one("#duplex h3").text)
        self.assertEqual(self.texts("#counts b"), [third["reads"]])
        self.assertIn("one sample", self.one("#agreement").text)
        self.press("#duplex", "Whole interaction")
        self.assertEqual(self.texts("#counts b"), [f"{int(self.query('virus')[0]['reads']):,}"])

    def test_sixty_samples_without_bases(self) -> None:
        files = [self.folder / f"s{sample}.bedpe" for sample in range(60)]
        for sample, file in enumerate(files):
            places = [1000 * (read % (3 + sample % 5)) for read in range(20)]
            rows = [f"a\t{at}\t{at + 30}\tb\t{at}\t{at + 25}\tr{read}\t0\t+\t-\n" for read, at in enumerate(places)]
            file.write_text("".join(rows))
        self.rnastore("bare", "ingest", *files)
        self.open("bare")
        self.assertIn("No duplex", self.one("#duplex").text)
        self.assertIn("No energies", self.one("#energies").text)
        self.assertEqual(len(self.texts("#correlations .cell")), 3600)
        self.assert_fits()

    def test_only_imported_records(self) -> None:
        self.rnastore("curated", "import", DEMO / "known.json")
        self.open("curated")
        self.one("#search").send_keys("hfq", Keys.ENTER)
        self.assertIn("RNA-RNA-Protein", self.one("#summary").text)
        self.assertEqual(self.texts("nav a"), ["Interactions", "About"])

    def test_an_empty_answer(self) -> None:
        self.open("demo", "--min-reads", "100000")
        self.assertEqual(self.one("#notice").text, "No interaction passes these filters.")

    def test_a_limit_is_stated(self) -> None:
        self.open("demo", "--limit", "5")
        self.assertIn(f"5 interactions with the most reads, of {len(self.expected())}.", self.one("#notice").text)

    def test_scatter_follows_the_matrix_and_charts_a_narrow_window(self) -> None:
        self.open("demo")
        self.browser.find_elements(By.CSS_SELECTOR, "#correlations .cell")[4].click()
        self.assertIn("warm_rep2 (reads, log scale)", self.one("#scatter svg").text)
        self.resize(380)
        WebDriverWait(self.browser, 30).until(lambda _: self.script("return byId('duplex').offsetHeight") > 200)
        self.assert_fits()

    def test_hostile_names_are_inert(self) -> None:
        genes = (DEMO / "genes.gff3").read_text().replace("product=", f"product={quote(HOSTILE_TEXT)}")
        for gene, name in HOSTILE_GENES.items():
            genes = genes.replace(f"Name={gene};", f"Name={quote(name)};")
        (self.folder / "genes.gff3").write_text(genes.replace("=ncRNA", f"={quote(HOSTILE_TEXT)}"))
        names = [HOSTILE_TEXT, "__proto__", "=A1" + "long" * 40]
        rows = [f"{name}\tconstructor\t{DEMO}/trtms/cold/cold_rep{n}.fastq.gz\n" for n, name in enumerate(names, 1)]
        (self.folder / "sheet.tsv").write_text("sample\tcondition\tr1\n" + "".join(rows))
        records = re.sub("simulation|Hfq", HOSTILE_TEXT, (DEMO / "known.json").read_text())
        (self.folder / "known.json").write_text(records)
        inputs = ["--samples", "sheet.tsv", "--genome", str(DEMO / "genome.fa"), "--annotation", "genes.gff3"]
        self.rnastore("<i>", "ingest", *inputs, "--organism", HOSTILE_TEXT)
        self.rnastore("<i>", "import", "known.json")
        self.open("<i>")
        self.assertCountEqual(self.texts("#counts .cut"), names)
        self.assertIn(f"{HOSTILE_TEXT} · <i>.redb", self.one("#subtitle").text)
        for name in HOSTILE_GENES.values():
            self.one("#search").send_keys(name[:40], Keys.ENTER)
            self.assertIn(name, self.texts("#summary h2 span"))
            self.assertIn(HOSTILE_TEXT, self.texts("#summary .partners")[0])
            node = "return [...document.querySelectorAll('.node')].find((node) => node.ariaLabel === arguments[0])"
            self.script(node, name).send_keys(Keys.ENTER)
            self.assertEqual(self.texts("#focus .cut"), [f"Interactions of {name}"])
            self.assert_fits()
            self.press("#focus", "Show all")
        Select(self.one("#kind")).select_by_visible_text("Imported")
        self.one("#interactions tbody tr").click()
        self.assertIn(f"{HOSTILE_TEXT} (demo)", self.one("#summary").text)
        self.assertEqual(len(self.texts("script")), 3)
        self.assertEqual(self.texts("img, [onerror], [onmouseover]"), [])
        self.assertIsNone(self.script("return window.ran"))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    Report.binary = Path(sys.argv.pop(1)).resolve()
    unittest.main()
