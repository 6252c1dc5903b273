import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { METHOD_NAMES } from "../../core/methods/settings.ts";
import {
  expectAccessible,
  expectNoSidewaysScroll,
  HOSTILE_NAME,
  PHONE,
  placesCsv,
  risingWeeks,
} from "./rig.ts";

function toCsv(points) {
  return ["date,cases", ...points.map(({ date, value }) => `${date},${value}`)].join("\n");
}

function upload(page, name, text) {
  return page.locator("#file").setInputFiles({ name, mimeType: "text/csv", buffer: Buffer.from(text) });
}

async function download(page, button) {
  const [saved] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: button }).click(),
  ]);
  return readFileSync(await saved.path(), "utf8");
}

export function pageTests(rig) {
  const open = (path = "/", screen?) => rig.open(rig.worker.url + path, screen);
  const forecastOf = (page) => page.locator("#forecast-result");

  test("opens on the example's forecast, its Rt and its backtest, under a strict policy", async () => {
    const page = await open();
    await page.locator("#past .chart svg").first().waitFor();
    expect(await forecastOf(page).locator(".sentence").textContent()).toMatch(/: about [\d,]+ /);
    expect(await page.locator("#rt .sentence").textContent()).toMatch(/^Rt was about \d/);
    expect(await page.locator("#past").textContent()).toContain("26 forecasts checked");
    await expectAccessible(page);

    await page.getByText("Set the time from one case to the next").click();
    await page.getByLabel("Mean, in days").fill("2.6");
    await page.getByLabel("Standard deviation").fill("1.5");
    await page.getByRole("button", { name: "Use these" }).click();
    await page.getByText("With 2.6 days from one case to the next").waitFor();
    const [, url] = (await page.locator("pre").last().textContent()).match(/'(http[^']+)'$/);
    const answer = await fetch(url, { method: "POST", body: toCsv(risingWeeks()) });
    expect((await answer.json()).rt.serialInterval).toMatchObject({ mean: 2.6, sd: 1.5 });

    for (const path of ["/", "/docs"]) {
      const policy = (await rig.worker.fetch(path)).headers.get("content-security-policy");
      expect(policy).toContain("default-src 'none'");
      expect(policy).not.toMatch(/unsafe|\*/);
    }
  });

  test("asks which place and column, keeps names as text, and hands over the same forecast", async () => {
    const page = await open("/", PHONE);
    const bodies = [];
    page.on("request", (request) => bodies.push(request.postData() ?? ""));
    await upload(page, "flu.csv", placesCsv());
    for (const _ of ["location", "column"]) {
      const question = page.locator("select.unanswered");
      const name = await question.getAttribute("name");
      await question.selectOption(name === "location" ? HOSTILE_NAME : "admissions");
      await page.locator(`select[name=${name}]:not(.unanswered)`).waitFor();
    }
    await page.getByText(`${HOSTILE_NAME}. Data to 18 May 2024`).waitFor();
    await page.getByLabel("Weeks ahead").selectOption("2");
    await page.locator("pre", { hasText: 'horizon="2"' }).waitFor();
    await page.locator("#past table").last().waitFor();
    expect(await page.locator("img").count()).toBe(0);
    expect(bodies.join()).not.toContain("North");
    await expectNoSidewaysScroll(page);
    await expectAccessible(page);

    const copy = async (name) => {
      await page.getByRole("button", { name }).click();
      return page.evaluate(() => navigator.clipboard.readText());
    };
    const [, url] = (await copy("Copy the curl command")).match(/'(http[^']+)'$/);
    const post = (address) => fetch(address, { method: "POST", body: placesCsv() });
    expect(await download(page, "Download CSV")).toBe(await (await post(`${url}&format=csv`)).text());
    expect(await download(page, "Download SVG")).toBe(await (await post(`${url}&format=svg`)).text());

    const embedCode = await copy("Copy the embed code");
    const numbers = await forecastOf(page).locator("table").textContent();
    rig.site.files.set("/flu.csv", placesCsv());
    const story = await rig.publish(embedCode);
    await story.locator(".chart").waitFor();
    expect(await story.locator("table").textContent()).toBe(numbers);
  });

  test("gives the server's forecast of percentages, and of a file with revisions", async () => {
    const weeks = risingWeeks(50, 30);
    const percentages = weeks.map(({ date }, week) => `${date},${20.5 + 2.5 * week}`);
    const reports = weeks.flatMap(({ date }, week) =>
      weeks
        .slice(week, week + 2)
        .map((release, delay) => `${date},${release.date},${(200 + week) * (1 + delay)}`),
    );
    for (const [rows, words] of [
      [["date,percent_positive", ...percentages], /Percent positive, .*%/],
      [["date,as_of,admissions", ...reports], /Admissions, /],
    ]) {
      const [page, body] = [await open(), rows.join("\n")];
      await upload(page, "weeks.csv", body);
      await forecastOf(page).getByText(words).first().waitFor();
      const served = await fetch(`${rig.worker.url}/v1/forecast?format=svg`, { method: "POST", body });
      expect(await download(page, "Download SVG")).toBe(await served.text());
    }
  });

  test("takes rows that are dropped, pasted or typed, and says what is wrong with bad ones", async () => {
    const page = await open();
    await forecastOf(page).locator(".chart").waitFor();
    await page.evaluate(
      (text) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.csv"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
      },
      toCsv(risingWeeks(50, 6)),
    );
    await page.getByText("Data to 10 Feb 2024").waitFor();

    await page.evaluate(
      (text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
      },
      toCsv(risingWeeks(2, 3)).replaceAll(",", "\t"),
    );
    await page.getByText("Data to 20 Jan 2024").waitFor();
    expect(await forecastOf(page).locator(".warnings").isVisible()).toBe(true);

    await page.getByText("Type or paste rows").click();
    await page.getByLabel("Dates and counts").fill("fruit,colour\napple,red\npear,green");
    await page.getByRole("button", { name: "Use these rows" }).click();
    expect(await page.getByRole("alert").textContent()).toMatch(/date/i);
    expect(await forecastOf(page).isVisible()).toBe(false);
  });

  test("fits an edited declaration without a key, and finds the rate that made the data", async () => {
    const page = await open("/#fit", PHONE);
    await upload(page, "growth.csv", toCsv(risingWeeks()));
    await page.getByText("growth.csv", { exact: true }).waitFor();
    await page.getByLabel("infectious (a level)").selectOption("cases");
    expect(await page.getByLabel("cases (new counts)").inputValue()).toBe("");
    await page.getByRole("combobox", { name: "Model" }).selectOption("Your own");
    const declare = (rate) =>
      page.getByLabel("Declaration").fill(
        JSON.stringify({
          parameters: { growth: 0.02, first: { value: 5000, bounds: [1000, 50_000] } },
          states: { I: "first" },
          flows: [{ to: "I", rate }],
          outputs: { onsets: { flow: rate } },
          fit: ["first"],
        }),
      );
    await declare("groth * I");
    expect(await page.getByRole("alert").textContent()).toMatch(/groth.*growth/);
    await declare("growth * I");
    await page.getByText("Choose the parameters to fit", { exact: true }).click();
    await page.getByLabel("Fit growth").check();
    await page.getByRole("button", { name: "Fit the model" }).click();
    await page.getByRole("alert").getByText("Give growth a least and a greatest value").waitFor();
    await page.getByLabel("Least growth").fill("0");
    await page.getByLabel("Greatest growth").fill("0.05");
    await page.getByRole("combobox", { name: "Method" }).selectOption("differential-evolution");
    await page.getByRole("button", { name: "Fit the model" }).click();
    await page.getByText(/^Finished after/).waitFor();
    expect(await page.locator("#fit-result .sentence").textContent()).toBe("Your model: onsets beside cases");
    const estimate = page
      .locator("#fit-result")
      .getByRole("row", { name: /^growth/ })
      .getByRole("cell")
      .first();
    expect(Number(await estimate.textContent())).toBeCloseTo(Math.log(1.1) / 7, 4);
    expect(await page.locator("#fit-result path.fill-blue").count()).toBeGreaterThan(0);
    expect(await download(page, "Download SVG")).toMatch(/^<svg/);
    await expectNoSidewaysScroll(page);
    await expectAccessible(page);
  });

  test("fits the model by age, whose contact matrix is one row of the form and of the result", async () => {
    const page = await open("/#fit", PHONE);
    await upload(page, "growth.csv", toCsv(risingWeeks()));
    await page.getByText("growth.csv", { exact: true }).waitFor();
    await page.getByRole("combobox", { name: "Model" }).selectOption("seir-age");
    await page.getByText("Choose the parameters to fit", { exact: true }).click();
    expect(await page.locator("#parameters").getByRole("row", { name: /^C/ }).count()).toBe(1);
    await page.getByLabel("Value of N[65+]").fill("5000000");
    await page.getByRole("combobox", { name: "Method" }).selectOption("least-squares");
    await page.getByRole("button", { name: "Fit the model" }).click();
    await page.getByText(/^Finished after/).waitFor();
    expect(await page.locator("#fit-result").textContent()).toMatch(/synthetic.*Held fixed.*9 values of C/s);
    await expectNoSidewaysScroll(page);
  });

  test("shows a fit converging step by step, cancels it, and can then run another", async () => {
    const page = await open("/#fit");
    const methods = await page
      .locator("#method optgroup option")
      .evaluateAll((all) => all.map(({ value }) => value));
    expect(methods.toSorted()).toEqual(METHOD_NAMES.toSorted());
    const steps = [];
    const fourth = Promise.withResolvers();
    // The fourth step is held back, so that the fit is under way however fast the machine is.
    await page.route("**/v1/calibrate", (route) =>
      steps.push(route.request()) === 4 ? fourth.resolve() : route.continue(),
    );
    await page.getByRole("combobox", { name: "Method" }).selectOption("hill-climbing");
    await page.getByRole("button", { name: "Fit the model" }).click();
    await fourth.promise;
    await page.locator("#fit-progress .chart path.stroke-blue").waitFor({ state: "attached" });
    expect(await page.getByRole("progressbar").evaluate((bar) => bar.value)).toBeGreaterThan(0);
    await page.getByRole("button", { name: "Cancel" }).click();
    await page.getByText("Cancelled after 3 steps").waitFor();
    expect(steps).toHaveLength(4);
    expect(steps.map((request) => request.headers().authorization)).toEqual(Array(4).fill(undefined));
    expect(await page.locator("#fit-result").textContent()).toBe("");

    await page.getByRole("link", { name: "Forecast" }).click();
    await forecastOf(page).locator(".chart").waitFor();
    await page.getByRole("link", { name: "Fit a model" }).click();
    await page.getByRole("combobox", { name: "Method" }).selectOption("Automatic");
    await page.getByRole("button", { name: "Fit the model" }).click();
    await page.locator("#fit-result").getByRole("row", { name: /^beta/ }).waitFor();
    // No deaths were given, so their rate was not fitted, and the form says so.
    expect(await page.getByLabel("Fit fatality").isChecked()).toBe(false);
    await expectAccessible(page);
  });

  test("links to an API reference that lists every route and can try one", async () => {
    const page = await open("/#fit");
    const [reference] = await Promise.all([
      page.waitForResponse("**/openapi.json"),
      page.getByRole("link", { name: "API", exact: true }).click(),
    ]);
    const { paths } = await reference.json();
    await page.locator('[data-path="/v1/series"]').click();
    const listed = await page
      .locator("[data-path]")
      .evaluateAll((all) => all.map(({ dataset }) => dataset.path));
    expect(new Set(listed)).toEqual(new Set(Object.keys(paths)));
    await page.locator("button.try-out__btn").click();
    await page.locator("button.execute").click();
    expect(await page.locator(".live-responses-table .response .response-col_status").textContent()).toBe(
      "200",
    );
    await expectAccessible(page);
  });
}
