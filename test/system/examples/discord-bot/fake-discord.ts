// As much of Discord's REST API and gateway as the example needs, on a loopback port.
import { EventEmitter, once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { WebSocketServer } from 'ws';

export const GUILD = '813847887657123841';
export const CHANNEL = '813847887657123842';
const APPLICATION = '813847887657123843';

const OP = { dispatch: 0, heartbeat: 1, identify: 2, hello: 10, heartbeatAck: 11 };
const OPTION_TYPE = { string: 3, number: 4 };
const USER_OPTION = 6;

const userWith = (id, bot = false) => ({ id, username: `user${id}`, discriminator: '0', avatar: null, bot });

export async function startFakeDiscord() {
  const requests = [];
  const arrivals = new EventEmitter();
  let socket;
  let sequence = 0;

  const newId = () => String(900000000000000000n + BigInt(++sequence));
  const dispatch = (t, d) => socket.send(JSON.stringify({ op: OP.dispatch, s: ++sequence, t, d }));
  const messageFrom = (author) => ({ id: newId(), type: 0, channel_id: CHANNEL, guild_id: GUILD, author, content: '' });

  function answerTo(route) {
    if (route === 'GET /gateway/bot') {
      const limit = { total: 1000, remaining: 1000, reset_after: 0, max_concurrency: 1 };
      return [200, { url: `ws://${host}`, shards: 1, session_start_limit: limit }];
    }
    if (route === `PUT /applications/${APPLICATION}/commands`) return [200, []];
    if (route === `POST /channels/${CHANNEL}/messages`) return [200, messageFrom(userWith(APPLICATION, true))];
    if (route.startsWith('POST /interactions/')) return [200, {}];
    return [404, { code: 10003, message: 'Unknown Channel' }];
  }

  const server = http.createServer(async (request, response) => {
    const route = `${request.method} ${request.url.replace(/^\/v\d+|\?.*/g, '')}`;
    const body = await text(request);
    const [status, answer] = answerTo(route);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(answer));
    requests.push({ route, body: body && JSON.parse(body) });
    arrivals.emit('request');
  });

  const gateway = new WebSocketServer({ server }).on('connection', (connected) => {
    socket = connected;
    socket.send(JSON.stringify({ op: OP.hello, d: { heartbeat_interval: 45_000 } }));
    socket.on('message', (payload) => {
      const { op } = JSON.parse(payload);
      if (op === OP.heartbeat) socket.send(JSON.stringify({ op: OP.heartbeatAck }));
      if (op !== OP.identify) return;
      dispatch('READY', {
        user: userWith(APPLICATION, true),
        application: { id: APPLICATION, flags: 0 },
        guilds: [{ id: GUILD, unavailable: true }],
        session_id: 'session',
        resume_gateway_url: `ws://${host}`,
      });
      dispatch('GUILD_CREATE', { id: GUILD, name: 'games', channels: [{ id: CHANNEL, type: 0, name: 'general' }] });
    });
  });

  await once(server.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${server.address().port}`;

  /** Takes the body of the oldest request whose route matches, and waits for one if need be. */
  async function received(pattern) {
    for (;;) {
      const position = requests.findIndex(({ route }) => pattern.test(route));
      if (position >= 0) return requests.splice(position, 1)[0].body;
      await once(arrivals, 'request');
    }
  }

  return {
    api: `http://${host}`,
    received,

    post: (user, { bot = false } = {}) => dispatch('MESSAGE_CREATE', messageFrom(userWith(user, bot))),

    /** Runs a slash command and resolves with the bot's message. An option given as `{ user }` is a member. */
    async command(user, name, values = {}) {
      const id = newId();
      const options = Object.entries(values).map(([name, value]) =>
        value.user ? { name, type: USER_OPTION, value: value.user } : { name, type: OPTION_TYPE[typeof value], value },
      );
      dispatch('INTERACTION_CREATE', {
        id,
        type: 2,
        token: 'interaction',
        application_id: APPLICATION,
        guild_id: GUILD,
        channel: { id: CHANNEL, type: 0 },
        member: { user: userWith(user), roles: [], permissions: '0' },
        app_permissions: '0',
        entitlements: [],
        authorizing_integration_owners: {},
        data: { id: newId(), type: 1, name, options },
      });
      return (await received(new RegExp(`^POST /interactions/${id}/`))).data;
    },

    async close() {
      for (const client of gateway.clients) client.terminate();
      server.closeAllConnections();
      await once(server.close(), 'close');
    },
  };
}
