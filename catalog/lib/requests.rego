package lib.requests

# An object that is on its way out must be able to lose its finalizers.
is_removal(review) {
  review.operation == "DELETE"
}

is_removal(review) {
  review.operation == "UPDATE"
  review.oldObject.metadata.deletionTimestamp
  without_metadata(review.object) == without_metadata(review.oldObject)
}

without_metadata(resource) = object.remove(resource, ["metadata"])
