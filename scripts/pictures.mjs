// Draws each .mmd file of the current folder with Mermaid, and reads each .json file with Chrome's trace engine.
// Each must show every line of the .shown file beside it.
import fs from 'node:fs';
import { chromium } from 'playwright-core';
import '@paulirish/trace_engine/analyze-trace.mjs'; // It supplies what Node lacks of a browser.
import * as Trace from '@paulirish/trace_engine/models/trace/trace.js';

const args = ['--disable-background-networking', '--disable-component-update', '--disable-sync'];
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args });

async function draw(file) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 1200 } });
  await page.addScriptTag({ path: 'node_modules/mermaid/dist/mermaid.min.js' });
  const shown = await page.evaluate(async (text) => {
    document.body.innerHTML = (await mermaid.render('picture', text)).svg;
    return [...document.querySelectorAll('foreignObject, text')].map((label) => label.textContent);
  }, fs.readFileSync(file, 'utf8'));
  await page.screenshot({ path: `${file}.png` });
  await page.close();
  return shown.map((label) => label.replaceAll('\u2060', ''));
}

async function read(file) {
  const { traceEvents } = JSON.parse(fs.readFileSync(file, 'utf8'));
  const model = Trace.TraceModel.Model.createWithAllHandlers();
  await model.parse(traceEvents);
  const threads = Trace.Handlers.Threads.threadsInTrace(model.parsedTrace().data);
  if (threads.some((thread) => !thread.name)) throw new Error('a track has no name');
  const entries = threads.flatMap((thread) => thread.entries);
  const written = traceEvents.filter((event) => event.ph !== 'M').length;
  if (entries.length !== written) throw new Error(`${entries.length} of ${written} events are on a track`);
  return entries.map((event) => event.name);
}

for (const expectation of fs.readdirSync('.').filter((file) => file.endsWith('.shown'))) {
  const file = expectation.replace(/\.shown$/, '');
  try {
    const labels = await (file.endsWith('.mmd') ? draw(file) : read(file));
    const lines = fs.readFileSync(expectation, 'utf8').split('\n');
    const missing = lines.filter((line) => !labels.some((label) => label.includes(line)));
    if (missing.length > 0) throw new Error(`it does not show ${JSON.stringify(missing)}`);
    console.log(`ok      ${file}: ${labels.length} labels`);
  } catch (error) {
    console.log(`FAILED  ${file}: ${error.message}`);
    process.exitCode = 1;
  }
}
await browser.close();
