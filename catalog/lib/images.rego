package lib.images

# A pattern is a whole image reference, or a prefix that ends in "*".
is_exempt(container) {
  container.image == input.parameters.exemptImages[_]
}

is_exempt(container) {
  pattern := input.parameters.exemptImages[_]
  endswith(pattern, "*")
  startswith(container.image, trim_suffix(pattern, "*"))
}

all_exempt(containers) {
  count(containers) > 0
  count([container | container := containers[_]; not is_exempt(container)]) == 0
}
