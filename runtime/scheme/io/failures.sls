;; The checks that port operations make, and the conditions that they raise.
(library (scm io failures)
  (export check-port check-open check-input-port check-output-port
          check-procedure check-string check-bytevector check-span
          input-port? output-port? raise-io-error raise-port-error
          raise-invalid-position check-position)
  (import (scm intrinsics) (scm syntax derived) (scm checks) (scm conditions)
          (only (scm bytevectors basics) check-string check-bytevector check-span) (scm io structure))

  (define (input-port? object) (and (port? object) (device-fill (port-device object)) #t))
  (define (output-port? object) (and (port? object) (device-write (port-device object)) #t))

  (define (check-port who object)
    (unless (port? object) (wrong-type who object 'port)))

  (define (check-open who port)
    (unless (port-open? port) (assertion-violation who "the port is closed" port)))

  (define (check-input-port who object textual?)
    (unless (and (input-port? object) (eq? (port-textual? object) textual?))
      (assertion-violation who (if textual? "not a textual input port" "not a binary input port") object))
    (check-open who object))

  (define (check-output-port who object textual?)
    (unless (and (output-port? object) (eq? (port-textual? object) textual?))
      (assertion-violation who (if textual? "not a textual output port" "not a binary output port") object))
    (check-open who object))

  (define (raise-io-error who kind message . irritants)
    (raise (condition kind
                      (make-who-condition who)
                      (make-message-condition message)
                      (make-irritants-condition irritants))))

  (define (raise-port-error who port kind message . irritants)
    (apply raise-io-error who (condition kind (make-i/o-port-error (outermost-port port))) message irritants))

  (define (raise-invalid-position who port position)
    (raise-port-error who port (make-i/o-invalid-position-error position) "the position is out of range" position))

  (define (check-position who port position)
    (unless (or (fixnum? position) (%bignum? position))
      (assertion-violation who "the position is not an exact integer" position))
    (when (negative? position) (raise-invalid-position who port position))))
