"""Drafts the events for files whose usage rows are all new, with the warnings that each row would have drawn."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection

from coatledger.contracts.usage import Usage
from coatledger.ledger.batches import Batches
from coatledger.ledger.changes import Changes, in_the_future
from coatledger.ledger.index import content_of, indexed
from coatledger.ledger.outliers import Outliers
from coatledger.ledger.usage.delivered import DeliveredUsage
from coatledger.ledger.usage.drafting import batch_drafts, to_be_batched


def add_new_usage(connection: Connection, changes: Changes, tables: Sequence[DeliveredUsage], future_ms: int) -> None:
    outliers, others = Outliers(connection, changes.log), Batches(Usage, changes.reason, changes.drafts, None)
    for table in tables:
        columns, is_batched = table.columns, to_be_batched(table.columns)
        changes.drafts += batch_drafts(columns.take(np.flatnonzero(is_batched)), table.origin, changes.reason)
        for item in map(table.item, np.flatnonzero(~is_batched).tolist()):
            others.add(
                item, Usage.table, indexed(item.record, item.record.key(), content_of(item.record), item.row, None)
            )
        outliers.see_columns(columns, table.item)
        changes.materials.update(columns.coded("material")[0])
        changes.counts[Usage.table]["recorded"] += len(columns)
    others.finish()
    changes.warnings += outliers.warnings()
    ahead = [(table, place) for table in tables for place in np.flatnonzero(table.columns.windows[0] > future_ms)]
    if ahead:
        changes.warnings.append(in_the_future(ahead[0][0].item(int(ahead[0][1])), len(ahead)))
