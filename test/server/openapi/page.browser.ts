import { launchChromium } from '../../harness/support/chromium';
import { start } from '../../harness/support/rest-client';

let browser;

beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

test('Swagger UI opens without credentials, and reads data once it is given a key', async () => {
  const { url } = await start({ auth: { apiKeys: ['key'] } });
  const page = await browser.newPage();
  const press = (name) => page.getByRole('button', { name, exact: true }).first().click();
  const execute = async () => (await Promise.all([page.waitForResponse(`${url}/api`), press('Execute')]))[0];
  await page.goto(`${url}/swagger`);
  await page.getByText('Name the collections and single objects').click();
  await press('Try it out');
  expect((await execute()).status()).toBe(401);

  await press('Authorize');
  await page.fill('.auth-container input', 'key');
  await page.click('.auth-container .authorize');
  await page.click('.auth-container .btn-done');
  expect(await (await execute()).json()).toEqual(['users', 'config']);
});
