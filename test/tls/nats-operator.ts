import { nkeys } from '@nats-io/transport-node';

const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

function jwt(subject, issuer, nats) {
  const claims = { iat: 1, iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { ...nats, version: 2 } };
  const signed = `${encode({ typ: 'JWT', alg: 'ed25519-nkey' })}.${encode(claims)}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
}

/** What `nsc` would make: a server configuration in operator mode, and the credentials file of one user. */
export function natsOperator() {
  const [operator, system, account, user] = [
    nkeys.createOperator(),
    nkeys.createAccount(),
    nkeys.createAccount(),
    nkeys.createUser(),
  ];
  const limits = { subs: -1, data: -1, payload: -1 };
  const preload = [system, account].map(
    (each) => `${each.getPublicKey()}: "${jwt(each, operator, { type: 'account', limits: { ...limits, conn: -1 } })}"`,
  );
  const block = (title, text) => `-----BEGIN ${title}-----\n${text}\n------END ${title}------\n`;
  return {
    config: `operator: "${jwt(operator, operator, { type: 'operator' })}"
      system_account: ${system.getPublicKey()}
      resolver: MEMORY
      resolver_preload: { ${preload.join('\n')} }`,
    creds: [
      block('NATS USER JWT', jwt(user, account, { type: 'user', ...limits })),
      block('USER NKEY SEED', Buffer.from(user.getSeed()).toString()),
    ].join('\n'),
  };
}
