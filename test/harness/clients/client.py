"""Uses a server through pymongo, which tells an int from a float and keeps the order of all keys."""
import datetime
import re
import sys
import uuid

from bson import Decimal128, Int64
from pymongo import DeleteOne, InsertOne, MongoClient, ReturnDocument, UpdateOne
from pymongo.errors import DuplicateKeyError, WriteError

client = MongoClient(sys.argv[1], uuidRepresentation="standard")
db = client.get_default_database()
things = db.create_collection("things", validator={"$jsonSchema": {"properties": {"price": {"bsonType": "double"}}}})

document = {
    "_id": uuid.uuid4(),
    "price": 2.0,
    "count": Int64(2),
    "exact": Decimal128("0.10"),
    "at": datetime.datetime(2030, 1, 2),
    "years": {"2031": 1, "2030": 2},
    "path": "a/b",
}
things.insert_one(document)
found = things.find_one({"path": re.compile("^A/B", re.IGNORECASE)})
assert found == document and list(found["years"]) == ["2031", "2030"], found
assert [type(found[name]) for name in ("price", "count")] == [float, Int64], found
after = things.find_one_and_update({}, {"$inc": {"price": 1}}, {"price": 1}, return_document=ReturnDocument.AFTER)
assert repr(after["price"]) == "3.0", after

for wrong, expected in (({"price": 2}, WriteError), (document, DuplicateKeyError)):
    try:
        things.insert_one(wrong)
    except expected:
        continue
    raise AssertionError(f"{wrong} was stored")

result = things.bulk_write([InsertOne({"_id": 1}), UpdateOne({"_id": 2}, {"$set": {"a": 1}}, upsert=True), DeleteOne({"_id": 1})])
assert (result.inserted_count, result.upserted_count, result.deleted_count) == (1, 1, 1)
assert client.bulk_write([InsertOne({"n": n}, namespace="other.numbers") for n in range(500)]).inserted_count == 500
assert [each["n"] for each in client.other.numbers.find().sort("n", -1)] == list(range(499, -1, -1))

with things.watch() as stream, client.start_session() as session:
    session.with_transaction(lambda session: things.insert_one({"_id": 3}, session=session))
    assert stream.next()["documentKey"] == {"_id": 3}

assert client.list_database_names() == ["other", "test"]
client.close()
