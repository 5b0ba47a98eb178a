;; Conditions: sections 7.2 and 7.3 of the standard libraries.
(library (rnrs conditions (6))
  (export
    &condition condition simple-conditions condition? condition-predicate condition-accessor &message
    make-message-condition message-condition? condition-message &warning make-warning warning? &serious
    make-serious-condition serious-condition? &error make-error error? &violation make-violation violation?
    &assertion make-assertion-violation assertion-violation? &irritants make-irritants-condition
    irritants-condition? condition-irritants &who make-who-condition who-condition? condition-who
    &non-continuable make-non-continuable-violation non-continuable-violation? &implementation-restriction
    make-implementation-restriction-violation implementation-restriction-violation? &lexical
    make-lexical-violation lexical-violation? &syntax make-syntax-violation syntax-violation?
    syntax-violation-form syntax-violation-subform &undefined make-undefined-violation undefined-violation?
    define-condition-type)
  (import (scm conditions)))
