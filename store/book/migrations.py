"""The order book's tables. Add steps, and never change one that was released."""

ORDER_BOOK = """
    CREATE TABLE orders (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        order_date TEXT NOT NULL, supplier TEXT NOT NULL, location TEXT NOT NULL,
        supplied_by TEXT NOT NULL,  -- the warehouse of a transfer, else ''
        email TEXT NOT NULL, charge REAL NOT NULL, run TEXT NOT NULL,
        sent INTEGER NOT NULL DEFAULT 0,
        status TEXT NOT NULL DEFAULT 'approved'
    );
    CREATE UNIQUE INDEX one_order_a_day ON orders (order_date, supplier, location, supplied_by)
        WHERE status != 'cancelled';
    CREATE INDEX orders_by_status ON orders (status);
    CREATE TABLE lines (
        order_id INTEGER NOT NULL REFERENCES orders, sku TEXT NOT NULL, name TEXT NOT NULL,
        ordered REAL NOT NULL CHECK (ordered > 0), suggested REAL NOT NULL, unit_cost REAL NOT NULL,
        promised_date TEXT NOT NULL,  -- stays when a delay moves arrival_date
        arrival_date TEXT NOT NULL,
        cancelled REAL NOT NULL DEFAULT 0,
        listed INTEGER NOT NULL DEFAULT 0,  -- it has been seen in the open_orders table
        UNIQUE (order_id, sku)
    );
    CREATE TABLE events (
        id INTEGER PRIMARY KEY AUTOINCREMENT, at TEXT NOT NULL, who TEXT NOT NULL,
        order_id INTEGER REFERENCES orders, kind TEXT NOT NULL, what TEXT NOT NULL
    );
    CREATE INDEX events_by_order ON events (order_id);
    CREATE TABLE receipts (
        id INTEGER PRIMARY KEY AUTOINCREMENT, event_id INTEGER NOT NULL REFERENCES events,
        order_id INTEGER NOT NULL, sku TEXT NOT NULL, date TEXT NOT NULL,
        quantity REAL NOT NULL CHECK (quantity > 0),
        lot TEXT NOT NULL, expires TEXT,  -- its last day of sale
        assumed INTEGER NOT NULL,  -- nobody saw it come, so its date says nothing of lead times
        FOREIGN KEY (order_id, sku) REFERENCES lines (order_id, sku)
    );
    CREATE INDEX receipts_by_line ON receipts (order_id, sku);
    CREATE VIEW balances AS
        SELECT *, max(round(ordered - received - cancelled, 9), 0.0) AS outstanding FROM (
            SELECT orders.*, lines.*, lines.rowid AS position, (
                SELECT total(quantity) FROM receipts
                WHERE receipts.order_id = lines.order_id AND receipts.sku = lines.sku
            ) AS received
            FROM orders JOIN lines ON lines.order_id = orders.id
        );
    CREATE TABLE edits (
        id INTEGER PRIMARY KEY AUTOINCREMENT, at TEXT NOT NULL, who TEXT NOT NULL,
        order_date TEXT NOT NULL, supplier TEXT NOT NULL, location TEXT NOT NULL,
        supplied_by TEXT NOT NULL, sku TEXT NOT NULL, quantity REAL NOT NULL CHECK (quantity >= 0)
    );
    CREATE INDEX edits_by_date ON edits (order_date);
    CREATE TABLE counts (
        id INTEGER PRIMARY KEY AUTOINCREMENT, event_id INTEGER NOT NULL REFERENCES events,
        date TEXT NOT NULL,  -- the count stands before this day's sales
        location TEXT NOT NULL, sku TEXT NOT NULL, on_hand REAL NOT NULL, backlog REAL NOT NULL,
        lot TEXT NOT NULL, expires TEXT,
        last_receipt INTEGER NOT NULL  -- that day's receipts up to this one were on the shelf
    );
    CREATE TABLE opening (id INTEGER PRIMARY KEY CHECK (id = 1), date TEXT NOT NULL);
    CREATE TABLE sightings (  -- the rows of last night's open_orders table
        location TEXT NOT NULL, sku TEXT NOT NULL, arrival_date TEXT NOT NULL,
        quantity REAL NOT NULL,
        last_order INTEGER NOT NULL  -- the newest of our orders when the row first appeared
    )
    """

# Receipts, counts and the transfers that left become rows of one table, which only ever grows.
LEDGER = """
    DROP VIEW balances;
    ALTER TABLE orders ADD COLUMN plan_date TEXT;  -- the plan's day, and NULL for a buyer's own
    UPDATE orders SET plan_date = order_date;
    DROP INDEX one_order_a_day;
    CREATE UNIQUE INDEX one_order_a_plan ON orders (plan_date, supplier, location, supplied_by)
        WHERE status != 'cancelled';
    CREATE TABLE entries (
        id INTEGER PRIMARY KEY AUTOINCREMENT, event_id INTEGER NOT NULL REFERENCES events,
        date TEXT NOT NULL,
        turn INTEGER NOT NULL,  -- its place in that day: an event's id, or 0 for first thing
        location TEXT NOT NULL, sku TEXT NOT NULL, kind TEXT NOT NULL,
        quantity REAL NOT NULL,  -- signed, and for a count what was found
        lot TEXT NOT NULL DEFAULT '', expires TEXT, reason TEXT NOT NULL DEFAULT '',
        backlog REAL NOT NULL DEFAULT 0,  -- of a count
        book REAL,  -- of a count beside a stock system: what that system had
        order_id INTEGER REFERENCES orders,
        due_date TEXT,  -- of a transfer
        delivery INTEGER REFERENCES events,  -- of a receipt: its booking, however it is corrected
        unit_cost REAL,  -- the price paid
        assumed INTEGER NOT NULL DEFAULT 0,  -- nobody saw it come
        takes_back INTEGER REFERENCES entries
    );
    CREATE UNIQUE INDEX taken_back_once ON entries (takes_back) WHERE takes_back IS NOT NULL;
    CREATE INDEX entries_by_date ON entries (date);
    CREATE INDEX entries_by_item ON entries (sku, kind);
    CREATE INDEX entries_by_line ON entries (order_id, sku);
    INSERT INTO entries (event_id, date, turn, location, sku, kind, quantity, lot, expires, backlog)
        SELECT event_id, date, iif(last_receipt, event_id, 0), location, sku, 'count', on_hand, lot,
            expires, backlog
        FROM counts ORDER BY id;
    -- A delivery that was taken back and booked again goes to the place of its first booking.
    INSERT INTO entries (event_id, date, turn, location, sku, kind, quantity, lot, expires,
            order_id, delivery, unit_cost, assumed)
        SELECT event_id, date, coalesce((
                SELECT min(id) FROM events
                WHERE events.order_id = orders.id AND kind = 'received' AND id < event_id
                    AND what LIKE 'Received % units on ' || date || ',%'
                    AND id NOT IN (SELECT event_id FROM receipts)
            ), event_id), location, sku, iif(supplied_by = '', 'receipt', 'transfer in'), quantity,
            lot, expires, order_id, event_id, iif(supplied_by = '', unit_cost, NULL), assumed
        FROM receipts JOIN lines USING (order_id, sku) JOIN orders ON orders.id = order_id
        ORDER BY receipts.id;
    INSERT INTO entries (event_id, date, turn, location, sku, kind, quantity, order_id, due_date)
        SELECT approval, order_date, approval, supplied_by, sku, 'transfer out', -shipped, order_id,
            promised_date
        FROM (
            SELECT *, (SELECT min(id) FROM events WHERE order_id = orders.id) AS approval,
                max(ordered - cancelled, (
                    SELECT total(quantity) FROM receipts
                    WHERE receipts.order_id = lines.order_id AND receipts.sku = lines.sku
                )) AS shipped
            FROM orders JOIN lines ON lines.order_id = orders.id WHERE supplied_by != ''
        ) WHERE shipped > 0 ORDER BY order_id;
    DROP TABLE counts;
    DROP TABLE receipts;
    ALTER TABLE lines RENAME TO earlier_lines;
    CREATE TABLE lines (
        position INTEGER PRIMARY KEY,
        order_id INTEGER NOT NULL REFERENCES orders, sku TEXT NOT NULL, name TEXT NOT NULL,
        ordered REAL NOT NULL CHECK (ordered >= 0),  -- 0 once it is amended away
        suggested REAL NOT NULL, unit_cost REAL NOT NULL,
        promised_date TEXT NOT NULL,  -- stays when a delay moves arrival_date
        arrival_date TEXT NOT NULL,
        cancelled REAL NOT NULL DEFAULT 0,
        listed INTEGER NOT NULL DEFAULT 0,  -- it has been seen in the open_orders table
        lost REAL NOT NULL DEFAULT 0,  -- of what is cancelled, what had left the warehouse
        stands_for TEXT,  -- the plan's sku, where a replaced product is sent in its place
        UNIQUE (order_id, sku)
    );
    INSERT INTO lines SELECT rowid, *, 0, NULL FROM earlier_lines;
    DROP TABLE earlier_lines;
    CREATE VIEW standing AS
        SELECT * FROM entries WHERE takes_back IS NULL
            AND NOT EXISTS (SELECT 1 FROM entries AS later WHERE later.takes_back = entries.id);
    CREATE VIEW receipts AS
        SELECT id, order_id, sku, date, turn, quantity, lot, expires, delivery, assumed,
            unit_cost AS price_paid
        FROM standing WHERE delivery IS NOT NULL;
    CREATE VIEW balances AS
        SELECT *, max(round(ordered - received - cancelled, 9), 0.0) AS outstanding FROM (
            SELECT orders.*, lines.*, (
                SELECT total(quantity) FROM receipts
                WHERE receipts.order_id = lines.order_id AND receipts.sku = lines.sku
            ) AS received, (
                SELECT total(quantity * price_paid) FROM receipts
                WHERE receipts.order_id = lines.order_id AND receipts.sku = lines.sku
            ) AS paid
            FROM orders JOIN lines ON lines.order_id = orders.id WHERE ordered > 0
        )
    """

# The orders that go to an ERP.
HANDOVERS = """
    CREATE TABLE handovers (
        order_id INTEGER PRIMARY KEY REFERENCES orders,
        system TEXT NOT NULL,
        reference TEXT NOT NULL UNIQUE,  -- what finds the purchase there, if its key never came
        tried INTEGER NOT NULL DEFAULT 0,  -- it has been sent, and may have got there
        key TEXT,  -- the ERP's own name for the purchase
        problem TEXT NOT NULL DEFAULT ''  -- why the last try failed
    )
    """

# Step n takes the file from version n to n + 1.
MIGRATIONS = (ORDER_BOOK, LEDGER, HANDOVERS)
