type Fields = Record<string, unknown>;

const SPELLINGS = { userId: ['userId', 'user_id'], organizationId: ['organizationId', 'organization_id'] };
const utf8 = new TextDecoder('utf-8', { fatal: true });

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(utf8.decode(bytes));
  } catch {
    // The parser's own message quotes the payload, which must stay out of the log.
    throw new Error('it is not JSON in UTF-8');
  }
}

function parse(bytes: Uint8Array): Fields {
  const message = parseJson(bytes);
  if (!isFields(message)) throw new Error('it is not a JSON object');
  return message;
}

const isEnvelope = (message: Fields): boolean => 'pattern' in message || 'specversion' in message;

/** Nest and CloudEvents put the payload in `data`. A plain event may have a `data` field that means something else. */
function unwrap(message: Fields): Fields {
  const hasIds = Object.values(SPELLINGS).some((keys) => keys.some((key) => key in message));
  return isFields(message.data) && (isEnvelope(message) || !hasIds) ? message.data : message;
}

/** A number past 2^53 has lost digits, and two spellings that differ name no one id. Validation refuses both. */
function idOf(payload: Fields, keys: readonly string[]): unknown {
  const given = keys.map((key) => payload[key]).filter((id) => id !== undefined && id !== null);
  const ids = [...new Set(given.map((id) => (Number.isSafeInteger(id) ? JSON.stringify(id) : id)))];
  return ids.length > 1 ? ids : ids[0];
}

/** Brings every accepted form of an event to `{ userId, organizationId }`, not yet validated. */
export function deserializeEvent(bytes: Uint8Array): Fields {
  const payload = unwrap(parse(bytes));
  return { userId: idOf(payload, SPELLINGS.userId), organizationId: idOf(payload, SPELLINGS.organizationId) };
}

/** Brings an event about a resource to `{ type, id }`, not yet validated. An envelope has a `type` and `id` of its own. */
export function deserializeResourceEvent(bytes: Uint8Array): Fields {
  const message = parse(bytes);
  const places = isEnvelope(message) ? [message.data] : [message, message.data];
  const [payload = {}, rival] = places.filter(isFields).filter((place) => 'type' in place && 'id' in place);
  if (rival) throw new Error('it has a type and an id both at the top and in data');
  return { type: payload.type, id: idOf(payload, ['id']) };
}
