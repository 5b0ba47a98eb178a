;; The procedural layer of records: section 6.3 of the standard libraries.
(library (rnrs records procedural (6))
  (export
    make-record-type-descriptor make-record-constructor-descriptor record-type-descriptor? record-constructor
    record-predicate record-accessor record-mutator)
  (import (scm records)))
