import type { JWSHeaderParameters, JWTPayload } from 'jose';
import { isId } from './requests.js';

/** What the identity provider vouches for. */
export interface SignIn {
  readonly userId: string;
  /** The application that the user signed in to. */
  readonly clientId: string;
  /** In epoch seconds. */
  readonly issuedAt: number | undefined;
}

/** Any other explicit type names another use (RFC 8725, 3.11). */
const HEADER_TYPE = /^(application\/)?(at\+)?jwt$/i;

/** Some providers state the type in a claim, as Keycloak does with `typ: "Refresh"`. */
const TYPE_CLAIMS = ['typ', 'token_use', 'token_type'];
const CLAIMED_TYPE = /^(bearer|(id|access)([_-]?token)?|(at\+)?jwt)$/i;

/** A type is optional, so other kinds of JWT are also known by the claims that they must have (RFC 8725, 3.12). */
const FOREIGN_CLAIMS = {
  events: 'reports a logout or another security event',
  htu: 'is a proof of possession',
  response_type: 'is an authorization request',
  token_introspection: 'describes another token',
  vc: 'is a credential',
  vct: 'is a credential',
  vp: 'presents a credential',
  cnf: 'is bound to a key, and a bearer token would shed that',
  act: "was issued to someone acting for the user, and would buy the user's own",
};

/** Keycloak's and Better Auth's words for `act`. The second is null in a session of the user's own. */
const IMPERSONATOR_CLAIMS = ['impersonator', 'impersonatedBy'];

const fits = (value: unknown, pattern: RegExp): boolean =>
  value === undefined || (typeof value === 'string' && pattern.test(value));

/** RFC 9068's claim, OpenID Connect's, and that of Entra's version 1 tokens. */
export const clientOf = ({ client_id, azp, appid }: JWTPayload): string | undefined =>
  [client_id, azp, appid].find(isId);

/** A client's id might also be some user's (RFC 9068, 5). The other signs are Auth0's, Entra's and Keycloak's. */
function isForMachine(claims: JWTPayload): boolean {
  const { sub, iss, gty, idtyp, preferred_username: name } = claims;
  const client = clientOf(claims);
  return (
    sub === client ||
    sub === iss ||
    gty === 'client-credentials' ||
    gty === 'client_credentials' ||
    !fits(idtyp, /^user$/) ||
    (client !== undefined && name === `service-account-${client.toLowerCase()}`)
  );
}

/** Why a verified JWT is not a user's own bearer token, as the end of a sentence that quotes none of its values. */
export function whyNoSignIn(header: JWSHeaderParameters, claims: JWTPayload): string | undefined {
  if (!fits(header.typ, HEADER_TYPE)) return 'has a "typ" header that is neither JWT nor at+jwt';
  const typed = TYPE_CLAIMS.find((name) => !fits(claims[name], CLAIMED_TYPE));
  if (typed) return `is neither an access token nor an ID token, by its "${typed}" claim`;
  const [name, why] = Object.entries(FOREIGN_CLAIMS).find(([claim]) => claim in claims) ?? [];
  if (name) return `has the claim "${name}": it ${String(why)}`;
  const actor = IMPERSONATOR_CLAIMS.find((claim) => claims[claim]);
  if (actor) return `has the claim "${actor}": it ${FOREIGN_CLAIMS.act}`;
  return isForMachine(claims) ? 'was issued to an application, and not to a user' : undefined;
}
