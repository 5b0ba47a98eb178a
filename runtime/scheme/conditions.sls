;; Every condition type that the report defines, laid out by the linker.
(library (scm conditions)
  (export
    &condition condition simple-conditions condition? condition-predicate condition-accessor
    define-condition-type &message make-message-condition message-condition? condition-message &irritants
    make-irritants-condition irritants-condition? condition-irritants &who make-who-condition who-condition?
    condition-who &warning make-warning warning? &serious make-serious-condition serious-condition? &error
    make-error error? &violation make-violation violation? &assertion make-assertion-violation
    assertion-violation? &non-continuable make-non-continuable-violation non-continuable-violation?
    &implementation-restriction make-implementation-restriction-violation
    implementation-restriction-violation? &lexical make-lexical-violation lexical-violation? &undefined
    make-undefined-violation undefined-violation? &syntax make-syntax-violation syntax-violation?
    syntax-violation-form syntax-violation-subform &no-infinities make-no-infinities-violation
    no-infinities-violation? &no-nans make-no-nans-violation no-nans-violation? &i/o make-i/o-error i/o-error?
    &i/o-read make-i/o-read-error i/o-read-error? &i/o-write make-i/o-write-error i/o-write-error?
    &i/o-invalid-position make-i/o-invalid-position-error i/o-invalid-position-error? i/o-error-position
    &i/o-filename make-i/o-filename-error i/o-filename-error? i/o-error-filename &i/o-file-protection
    make-i/o-file-protection-error i/o-file-protection-error? &i/o-file-is-read-only
    make-i/o-file-is-read-only-error i/o-file-is-read-only-error? &i/o-file-already-exists
    make-i/o-file-already-exists-error i/o-file-already-exists-error? &i/o-file-does-not-exist
    make-i/o-file-does-not-exist-error i/o-file-does-not-exist-error? &i/o-port make-i/o-port-error
    i/o-port-error? i/o-error-port &i/o-decoding make-i/o-decoding-error i/o-decoding-error? &i/o-encoding
    make-i/o-encoding-error i/o-encoding-error? i/o-encoding-error-char)
  (import (scm conditions compound))

  (define-static-condition-type &message ()
    (make-message-condition) message-condition?
    (message condition-message))

  (define-static-condition-type &irritants ()
    (make-irritants-condition) irritants-condition?
    (irritants condition-irritants))

  (define-static-condition-type &who ()
    (make-who-condition) who-condition?
    (who condition-who))

  (define-static-condition-type &warning ()
    (make-warning) warning?)

  (define-static-condition-type &serious ()
    (make-serious-condition) serious-condition?)

  (define-static-condition-type &error (&serious)
    (make-error) error?)

  (define-static-condition-type &violation (&serious)
    (make-violation) violation?)

  (define-static-condition-type &assertion (&serious &violation)
    (make-assertion-violation) assertion-violation?)

  (define-static-condition-type &non-continuable (&serious &violation)
    (make-non-continuable-violation) non-continuable-violation?)

  (define-static-condition-type &implementation-restriction (&serious &violation)
    (make-implementation-restriction-violation) implementation-restriction-violation?)

  (define-static-condition-type &lexical (&serious &violation)
    (make-lexical-violation) lexical-violation?)

  (define-static-condition-type &undefined (&serious &violation)
    (make-undefined-violation) undefined-violation?)

  (define-static-condition-type &syntax (&serious &violation)
    (make-syntax-violation) syntax-violation?
    (form syntax-violation-form)
    (subform syntax-violation-subform))

  (define-static-condition-type &no-infinities (&serious &violation &implementation-restriction)
    (make-no-infinities-violation) no-infinities-violation?)

  (define-static-condition-type &no-nans (&serious &violation &implementation-restriction)
    (make-no-nans-violation) no-nans-violation?)

  (define-static-condition-type &i/o (&serious &error)
    (make-i/o-error) i/o-error?)

  (define-static-condition-type &i/o-read (&serious &error &i/o)
    (make-i/o-read-error) i/o-read-error?)

  (define-static-condition-type &i/o-write (&serious &error &i/o)
    (make-i/o-write-error) i/o-write-error?)

  (define-static-condition-type &i/o-invalid-position (&serious &error &i/o)
    (make-i/o-invalid-position-error) i/o-invalid-position-error?
    (position i/o-error-position))

  (define-static-condition-type &i/o-filename (&serious &error &i/o)
    (make-i/o-filename-error) i/o-filename-error?
    (filename i/o-error-filename))

  (define-static-condition-type &i/o-file-protection (&serious &error &i/o &i/o-filename)
    (make-i/o-file-protection-error filename) i/o-file-protection-error?)

  (define-static-condition-type &i/o-file-is-read-only (&serious &error &i/o &i/o-filename &i/o-file-protection)
    (make-i/o-file-is-read-only-error filename) i/o-file-is-read-only-error?)

  (define-static-condition-type &i/o-file-already-exists (&serious &error &i/o &i/o-filename)
    (make-i/o-file-already-exists-error filename) i/o-file-already-exists-error?)

  (define-static-condition-type &i/o-file-does-not-exist (&serious &error &i/o &i/o-filename)
    (make-i/o-file-does-not-exist-error filename) i/o-file-does-not-exist-error?)

  (define-static-condition-type &i/o-port (&serious &error &i/o)
    (make-i/o-port-error) i/o-port-error?
    (port i/o-error-port))

  (define-static-condition-type &i/o-decoding (&serious &error &i/o &i/o-port)
    (make-i/o-decoding-error port) i/o-decoding-error?)

  (define-static-condition-type &i/o-encoding (&serious &error &i/o &i/o-port)
    (make-i/o-encoding-error port) i/o-encoding-error?
    (char i/o-encoding-error-char)))
