# A CycloneDX bill of materials, in JSON.
name: cyclonedx
# A package can be listed several times, and by several files.
repeats: first
let:
  checked: $assert(bomFormat = "CycloneDX", "this is not CycloneDX JSON")
  depends_on: >-
    dependencies{ref: dependsOn}
nodes:
  - kind: Package
    each: >-
      ($within := function($part) { $append($part, $part.components.$within($)) };
       $append(metadata.component, components).$within($))
    let:
      ref: >-
        `bom-ref` ?? purl
    ref: $ref
    key: [[purl], [key]]
    state:
      purl: purl
      key: $not($boolean(purl) = true) and name ? $join([$join([group[$], name], "/"), version[$]], "@")
      name: name
      group: group
      version: version
      type: type
      licenses: licenses.(license.id ?? license.name ?? expression)[]
    links:
      - via: Dependant:Dependency:DependedUpon:Package
        to: $ref.$lookup($depends_on, $)
        optional: true
