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

/** Any other explicit type names another use (RFC 8725, 3.11). `JOSE` names only the format (RFC 7515, 4.1.9). */
const HEADER_TYPE = /^(application\/)?(((at|id_token)\+)?jwt|jose)$/i;

/** Some providers state the type in a claim, as Keycloak does with `typ: "Refresh"`. */
const TYPE_CLAIMS = ['typ', 'token_use', 'token_type'];
const CLAIMED_TYPE = /^(bearer|(id|access)([_-]?token)?|(at\+)?jwt)$/i;

/** Casdoor's, ForgeRock's and a common one. They may also describe the user, so only this value tells against them. */
const LOOSE_TYPE_CLAIMS = ['tokenType', 'tokenName', 'type'];
const REFRESH = /^refresh([_-]?token)?$/i;

/** RFC 9068's claim, OpenID Connect's, that of Entra's version 1 tokens, and Okta's. */
const CLIENT_CLAIMS = ['client_id', 'azp', 'appid', 'cid'];

/** Auth0 gives `gty` as a text and Kinde as a list. The second name is ForgeRock's. */
const GRANT_CLAIMS = ['gty', 'grant_type'];
const MACHINE_GRANT = /^client[_-]credentials$/i;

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

/** Keycloak's and Better Auth's words for `act`. */
const IMPERSONATOR_CLAIMS = ['impersonator', 'impersonatedBy'];

const matches = (value: unknown, pattern: RegExp): boolean => typeof value === 'string' && pattern.test(value);

const fits = (value: unknown, pattern: RegExp): boolean => value === undefined || matches(value, pattern);

const clientsOf = (claims: JWTPayload): string[] => CLIENT_CLAIMS.map((name) => claims[name]).filter(isId);

export const clientOf = (claims: JWTPayload): string | undefined => clientsOf(claims)[0];

/** A client's id might also be some user's (RFC 9068, 5). The last two signs are Entra's and Keycloak's. */
function isForMachine(claims: JWTPayload): boolean {
  const { sub, iss, idtyp, preferred_username: name } = claims;
  return (
    sub === iss ||
    GRANT_CLAIMS.flatMap((claim) => claims[claim]).some((grant) => matches(grant, MACHINE_GRANT)) ||
    !fits(idtyp, /^user$/) ||
    clientsOf(claims).some((client) => sub === client || name === `service-account-${client.toLowerCase()}`)
  );
}

/** Why a verified JWT is not a user's own bearer token, as the end of a sentence that quotes none of its values. */
export function whyNoSignIn(header: JWSHeaderParameters, payload: JWTPayload): string | undefined {
  if (!fits(header.typ, HEADER_TYPE)) return 'has a "typ" header that is none of JWT, at+jwt, id_token+jwt and JOSE';
  // Some providers write every claim they know of, with null for those that do not apply.
  const claims: JWTPayload = Object.fromEntries(Object.entries(payload).filter(([, value]) => value !== null));
  const typed =
    TYPE_CLAIMS.find((name) => !fits(claims[name], CLAIMED_TYPE)) ??
    LOOSE_TYPE_CLAIMS.find((name) => matches(claims[name], REFRESH));
  if (typed) return `is neither an access token nor an ID token, by its "${typed}" claim`;
  const [name, why] = Object.entries(FOREIGN_CLAIMS).find(([claim]) => claim in claims) ?? [];
  if (name) return `has the claim "${name}": it ${String(why)}`;
  const actor = IMPERSONATOR_CLAIMS.find((claim) => claims[claim]);
  if (actor) return `has the claim "${actor}": it ${FOREIGN_CLAIMS.act}`;
  return isForMachine(claims) ? 'was issued to an application, and not to a user' : undefined;
}
