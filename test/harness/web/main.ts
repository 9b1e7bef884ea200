// Tests `pagechain/browser` in Chromium and Firefox: npm run test:web
import { after, afterEach, describe } from 'node:test';
import { testBehaviour } from './behaviour.js';
import { testFirefox } from './firefox.js';
import { launch, STRICT_POLICY, serve } from './site.js';
import { testStorage } from './storage.js';
import { testTabs } from './tabs.js';

const setting = { browser: await launch(), site: await serve(undefined, STRICT_POLICY) };

after(async () => {
  await setting.browser.close();
  setting.site.close();
});

// Nothing else bounds a page that waits for ever.
describe('pagechain/browser', { timeout: 15 * 60_000 }, () => {
  afterEach(async () => {
    // The browser ends with its last tab, so the first stays.
    for (const tab of setting.browser.pages().slice(1)) await tab.close();
  });
  testBehaviour(setting);
  testStorage(setting);
  testTabs(setting);
  testFirefox();
});
