import { describe, expect, it } from '@jest/globals';
import { decodeJwt } from 'jose';
import { ISSUER } from './world.js';

const LOGOUT = { events: { 'http://schemas.openid.net/event/backchannel-logout': {} }, sid: 's1' };

export function signInCases(world) {
  const exchange = async (claims, header) => {
    const w = world();
    return w.post(w.a, 'exchange', { token: await w.shaped(claims, header) });
  };

  describe('the kind of the provider’s token', () => {
    it('is refused unless it is a user’s own bearer token', async () => {
      const sub = (await world().member('typed')).id;
      const types = [
        'logout+jwt',
        'application/Logout+JWT',
        'secevent+jwt',
        'dpop+jwt',
        'rt+jwt',
        'new+jwt',
        '',
        7,
        null,
      ];
      const claims = [
        LOGOUT,
        { cnf: { jkt: 'thumbprint' } },
        { cnf: { 'x5t#S256': 'thumbprint' } },
        { act: { sub: 'support' } },
        { impersonator: { id: 'support' } },
        { impersonatedBy: 'support' },
        ...['Refresh', 'Offline', 'Logout', 'DPoP', 'reset-credentials'].map((typ) => ({ typ })),
        { token_use: 'refresh' },
        { token_type: 'refresh' },
        { tokenType: 'refresh-token' },
        { tokenName: 'refresh_token', token_type: 'Bearer' },
        { type: 'Refresh' },
        { type: 'refreshToken' },
        { cid: sub },
        { client_id: 'web', azp: sub },
        { gty: ['client_credentials'] },
        { grant_type: 'client_credentials' },
        { act: {} },
        { htm: 'POST', htu: ISSUER },
        { vc: {} },
        { client_id: sub },
        { gty: 'client-credentials' },
        { idtyp: 'app' },
        { azp: 'Jobs', preferred_username: 'service-account-jobs' },
      ];
      const cases = [
        ...types.map((typ) => [{}, { typ }]),
        ...claims.flatMap((more) => [undefined, 'at+jwt'].map((typ) => [more, { typ }])),
      ];
      for (const [more, header] of cases) {
        expect([more, header, (await exchange({ sub, ...more }, header)).status]).toEqual([more, header, 401]);
      }
    });

    it('may be any provider’s access or ID token, whose client our token then names', async () => {
      const w = world();
      const { id: sub } = await w.member('provided');
      for (const [provider, typ, claims, client] of [
        ['Better Auth', undefined, { email: 'demo@example.com', impersonatedBy: null }, ISSUER],
        ['Logto', 'at+jwt', { client_id: 'web', scope: '', jti: 'j' }, 'web'],
        ['Keycloak', 'JWT', { typ: 'Bearer', azp: 'web', sid: 's1', preferred_username: 'demo' }, 'web'],
        ['Keycloak ID', 'JWT', { typ: 'ID', azp: 'web', nonce: 'n', at_hash: 'h' }, 'web'],
        ['Auth0', 'JWT', { azp: 'web', gty: 'password', permissions: [] }, 'web'],
        ['Entra', 'JWT', { appid: 'web', idtyp: 'user', scp: 'read', ver: '1.0' }, 'web'],
        ['Okta', undefined, { cid: 'web', uid: sub }, 'web'],
        ['Casdoor', 'JWT', { tokenType: 'access-token', type: 'normal-user', azp: 'web' }, 'web'],
        ['a refreshed one', 'JOSE', { gty: ['refresh_token', 'password'], grant_type: 'refresh_token' }, ISSUER],
        ['nulls', 'id_token+jwt', { act: null, cnf: null, events: null, token_type: null, idtyp: null }, ISSUER],
        ['RFC 9068', 'application/AT+JWT', { client_id: 'web', azp: 'other' }, 'web'],
        ['RFC 8693', 'jwt', { may_act: { sub: 'support' } }, ISSUER],
      ]) {
        await w.sql('delete from rolecall.rate_limits');
        const first = await exchange({ sub, ...claims }, { typ });
        expect([provider, first.status]).toEqual([provider, 200]);
        const second = await w.post(w.b, 'refresh', { refreshToken: first.body.refreshToken });
        for (const { body } of [first, second]) {
          const [iat, exp, jti] = [expect.any(Number), expect.any(Number), expect.any(String)];
          const required = { iss: 'rolecall', aud: 'rolecall', sub, client_id: client, iat, exp, jti };
          expect(decodeJwt(body.accessToken)).toMatchObject(required);
        }
      }
    });
  });
}
