preset: none
users: { table: people, where: { deleted_at: null }, attributes: { level: level } }
organizations: { table: shops, where: { state: { not: suspended } } }
members:
  - { table: staff, id: id, userId: person_id, organizationId: shop_id, role: false }
  - table: crew_staff
    join:
      - { table: staff, match: { id: staff_id } }
      - { table: crews, match: { id: crew_id } }
    userId: staff.person_id
    organizationId: staff.shop_id
    role: { column: crews.rank, names: { 30: manager, 10: clerk } }
  - { table: shops, userId: founder_id, organizationId: id, role: { value: founder } }
  - {
      table: staff,
      userId: person_id,
      organizationId: shop_id,
      where: { refunds: true },
      permissionName: { value: refund },
    }
