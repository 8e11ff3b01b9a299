package lib.pods

import data.lib.images

all_containers[container] {
  container := input.review.object.spec.containers[_]
}

all_containers[container] {
  container := input.review.object.spec.initContainers[_]
}

all_containers[container] {
  container := input.review.object.spec.ephemeralContainers[_]
}

# The containers to judge.
containers[container] {
  not is_left_alone(input.review)
  container := all_containers[_]
  not images.is_exempt(container)
}

# The Pod to judge. Its own settings serve every container, so they are exempt only if every image is.
pod = input.review.object {
  not is_left_alone(input.review)
  not images.all_exempt(all_containers)
}

# Each securityContext to judge, with the words for its owner.
contexts[["the Pod", context]] {
  context := pod.spec.securityContext
}

contexts[[owner, context]] {
  container := containers[_]
  owner := describe(container)
  context := container.securityContext
}

describe(container) = sprintf("container \"%v\"", [object.get(container, "name", "")])

is_windows {
  input.review.object.spec.os.name == "windows"
}

has_user_namespace {
  input.review.object.spec.hostUsers == false
}

# As in Pod Security admission, a running Pod is judged again only when it gets another image or container.
# So its labels and finalizers can always be changed. An audit has no operation, and judges every Pod.
is_left_alone(review) {
  review.operation == "UPDATE"
  images_of(review.object.spec) == images_of(review.oldObject.spec)
}

is_left_alone(review) {
  review.operation == "DELETE"
}

images_of(spec) = {[field, container.name, container.image] |
  field := ["containers", "initContainers", "ephemeralContainers"][_]
  container := spec[field][_]
}
