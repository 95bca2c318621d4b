import { RolecallError } from '../errors.js';
import type { ListedResource } from '../messages/index.js';

interface Ids {
  String: string;
  Int: number;
  BigInt: bigint;
}

export type PrismaIdType = keyof Ids;

export interface PrismaWhereOptions<Field extends string = string, Type extends PrismaIdType = PrismaIdType> {
  /** The model's field that holds the resource's id. Default `id`. */
  field?: Field;
  /** That field's type in the Prisma schema. Default `String`. */
  type?: Type;
  /** The most ids to list. Default 10,000, and at most 30,000. */
  maxIds?: number;
}

export type PrismaWhere<Field extends string = 'id', Type extends PrismaIdType = 'String'> = {
  [Name in Field]: { in: Ids[Type][] };
};

const DEFAULT_MAX_IDS = 10_000;
/** Prisma binds 32,766 values at most. The rest are left for the query's own. */
const HIGHEST_MAX_IDS = 30_000;

/** Only an id that reads back the same is converted: `007`, or one that a number rounds, would name another row. */
function converted(id: string, type: PrismaIdType): Ids[PrismaIdType] {
  if (type === 'String') return id;
  if (/^(0|-?[1-9]\d*)$/.test(id)) {
    if (type === 'BigInt') return BigInt(id);
    if (Number.isSafeInteger(Number(id))) return Number(id);
  }
  throw new TypeError(`Rolecall: the id ${JSON.stringify(id)} does not fit the type ${type}.`);
}

/** All of the resources, or an error: a list cut short would pass for the whole. */
async function collect<Field extends string, Type extends PrismaIdType>(
  resources: AsyncIterable<ListedResource>,
  options: PrismaWhereOptions<Field, Type>,
): Promise<PrismaWhere<Field, Type>> {
  const { field = 'id', type = 'String', maxIds = DEFAULT_MAX_IDS, ...others }: PrismaWhereOptions = options;
  const [other] = Object.keys(others);
  if (other !== undefined) throw new TypeError(`Rolecall: ${other} is not one of the options field, type, maxIds.`);
  if (typeof field !== 'string' || field === '') throw new TypeError('Rolecall: field must be the name of a field.');
  if (!['String', 'Int', 'BigInt'].includes(type)) throw new TypeError('Rolecall: type must be String, Int or BigInt.');
  if (!Number.isInteger(maxIds) || maxIds < 1 || maxIds > HIGHEST_MAX_IDS) {
    throw new TypeError(`Rolecall: maxIds must be a whole number from 1 to ${HIGHEST_MAX_IDS}.`);
  }

  const ids: Ids[PrismaIdType][] = [];
  for await (const { resourceId } of resources) {
    if (ids.length === maxIds) {
      throw new RolecallError(
        'too_large',
        `The user may see more than ${maxIds} resources, which is the most that this Prisma where may list. ` +
          'Give an organizationId, or use filter() with $queryRaw, which has no such limit.',
      );
    }
    ids.push(converted(resourceId, type));
  }
  return { [field]: { in: ids } } as PrismaWhere<Field, Type>;
}

export function whereAmong<Field extends string, Type extends PrismaIdType>(
  resources: AsyncIterable<ListedResource>,
  options: PrismaWhereOptions<Field, Type>,
): Promise<PrismaWhere<Field, Type>> {
  // Prisma reads a bare promise as `{}`, which every row passes. It refuses one with a field that it does not know.
  return Object.assign(collect(resources, options), { 'prismaWhere() must be awaited': true });
}
