import type { FilterResponse, GetPolicyResponse, ListedResource, ListedUser } from '@rolecall/client';
import { segment, type Values } from './api.js';
import { type Child, h } from './dom.js';
import { filterCard } from './filter.js';
import { field } from './forms.js';
import { Listing } from './listing.js';
import { permissionField, suggestions, typeField } from './suggestions.js';
import { link, type View } from './view.js';
import { code, row, Slot, stack } from './widgets.js';

const DEMO = {
  userId: 'demo-staff',
  permission: 'document:read',
  resourceType: 'document',
  resourceId: 'demo-roadmap',
};

/** A list takes `organization` for a type. A check names an organization in a field of its own. */
function why({ userId, permission, resourceType, resourceId }: Values): HTMLElement {
  const place = resourceType === 'organization' ? { organizationId: resourceId } : { resourceType, resourceId };
  return link('explain', { userId, permission, ...place }, 'Why');
}

function resourcesOfUser(view: View, start: Values): Child[] {
  const listing = new Listing<ListedResource>(
    {
      label: 'Resources',
      columns: ['Resource', 'Organization', 'Look into'],
      none: 'The user holds this permission on no resource of this type.',
      fetch: ({ userId = '', permission, resourceType, organizationId, limit, cursor }) =>
        view.api.get(`users/${segment(userId)}/resources`, { permission, resourceType, organizationId, limit, cursor }),
      cells: ({ resourceId, organizationId }, { userId, permission, resourceType }) => [
        code(resourceId),
        code(organizationId),
        row(
          why({ userId, permission, resourceType, resourceId }),
          link('resources', { list: 'users', permission, resourceType, resourceId }, 'Who else'),
        ),
      ],
    },
    'Name a user, a permission and a type of resource.',
  );
  // Apart from the list, which also works for a condition that has no form in SQL.
  const filter = new Slot();
  const showFilter = ({ userId, permission, resourceType, organizationId }: Values): void => {
    const request = { userId, permission, resourceType, organizationId };
    filter.load(async () => filterCard(await view.api.send<FilterResponse>('POST', 'filter', request)));
  };
  if (start.userId && start.permission && start.resourceType) {
    listing.show(start);
    showFilter(start);
  }
  const fields = [
    field('User', 'userId', start, { required: true }),
    permissionField(start),
    typeField('Resource type', start, { required: true }),
    field('Organization (optional)', 'organizationId', start),
  ];
  return [listing.filterForm(view, fields, showFilter), listing.element, filter.element];
}

function usersOfResource(view: View, start: Values): Child[] {
  const listing = new Listing<ListedUser>(
    {
      label: 'Users',
      columns: ['User', 'Look into'],
      none: 'Nobody holds this permission on this resource.',
      fetch: ({ resourceType = '', resourceId = '', permission, limit, cursor }) =>
        view.api.get(`resources/${segment(resourceType)}/${segment(resourceId)}/users`, { permission, limit, cursor }),
      cells: ({ userId }, { permission, resourceType, resourceId }) => [
        code(userId),
        row(
          why({ userId, permission, resourceType, resourceId }),
          link('resources', { userId, permission, resourceType }, 'What else'),
        ),
      ],
    },
    'Name a resource and a permission.',
  );
  if (start.resourceType && start.resourceId && start.permission) listing.show(start);
  const fields = [
    h('input', { type: 'hidden', name: 'list', value: 'users' }),
    typeField('Resource type', start, { required: true }),
    field('Resource id', 'resourceId', start, { required: true }),
    permissionField(start),
  ];
  return [listing.filterForm(view, fields), listing.element];
}

/** The demo data may be served with a policy of the reader's own, which knows no documents. */
async function demoQuestion({ api }: View): Promise<Values> {
  const { permissions, resources = [] } = await api.get<GetPolicyResponse>('policy');
  return permissions.includes(DEMO.permission) && resources.some(({ type }) => type === DEMO.resourceType) ? DEMO : {};
}

export function resourcesPage(view: View): Child[] {
  const { list, ...question } = view.params;
  const ofResource = list === 'users';
  const tabs = [
    link('resources', {}, "A user's resources"),
    link('resources', { list: 'users' }, "A resource's users"),
  ];
  tabs[ofResource ? 1 : 0]?.setAttribute('aria-current', 'true');
  const content = (start: Values): Child => stack(...(ofResource ? usersOfResource : resourcesOfUser)(view, start));
  const startsWithDemo = view.demo && Object.keys(question).length === 0;
  return [
    h('nav', { 'aria-label': 'Lists' }, ...tabs),
    startsWithDemo ? new Slot().load(async () => content(await demoQuestion(view))).element : content(question),
    ...suggestions(view.api),
  ];
}
