// Tests `pagechain/browser` in Chromium and Firefox: npm run test:web
import { after, afterEach, describe } from 'node:test';
import { testFirefox } from './firefox.js';
import { launch, STRICT_POLICY, serve } from './site.js';
import { testStorage } from './storage.js';
import { testTabs } from './tabs.js';

const setting = { browser: await launch(), site: await serve(undefined, STRICT_POLICY) };

after(async () => {
  await setting.browser.close();
  setting.site.close();
});

// A test that hangs fails after this long, and the others go on.
describe('pagechain/browser', { timeout: +process.env.T }, () => {
  afterEach(async () => {
    // The browser ends with its last tab, so the first stays.
    for (const tab of setting.browser.pages().slice(1)) await tab.close();
  });
  testStorage(setting);
  testTabs(setting);
  testFirefox();
});
