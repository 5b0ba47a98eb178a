;; The operations common to every port: its kind, its position, and closing it.
(library (scm io ports)
  (export textual-port? binary-port? port-transcoder
          port-has-port-position? port-position port-has-set-port-position!? set-port-position!
          close-port close-input-port close-output-port call-with-port
          ;; For the rest of the runtime.
          call-then-close)
  (import (scm intrinsics) (scm syntax derived) (scm io structure) (scm io failures) (scm io buffers))

  (define (textual-port? port) (check-port 'textual-port? port) (port-textual? port))
  (define (binary-port? port) (check-port 'binary-port? port) (not (port-textual? port)))

  (define (port-transcoder port)
    (check-port 'port-transcoder port)
    (port-encoding port))

  (define (supports? who port operation)
    (check-port who port)
    (and (operation (port-device port)) #t))

  (define (port-has-port-position? port) (supports? 'port-has-port-position? port device-position))
  (define (port-has-set-port-position!? port) (supports? 'port-has-set-port-position!? port device-seek))

  (define (check-support who port operation)
    (unless (supports? who port operation) (assertion-violation who "the port does not support this" port))
    (check-open who port))

  (define (port-position port)
    (check-support 'port-position port device-position)
    (position-before port 'port-position 0))

  ;; The device checks the position, since a custom textual port's may be any object.
  (define (set-port-position! port position)
    (check-support 'set-port-position! port device-seek)
    (seek! port 'set-port-position! position)
    (%unspecified))

  (define (close-port port)
    (check-port 'close-port port)
    (close! port 'close-port))

  (define (close-input-port port)
    (unless (input-port? port) (assertion-violation 'close-input-port "not an input port" port))
    (close! port 'close-input-port))

  (define (close-output-port port)
    (unless (output-port? port) (assertion-violation 'close-output-port "not an output port" port))
    (close! port 'close-output-port))

  (define (call-then-close who port procedure)
    (call-with-values (lambda () (procedure port))
      (lambda results
        (close! port who)
        (apply values results))))

  (define (call-with-port port procedure)
    (check-port 'call-with-port port)
    (check-procedure 'call-with-port procedure)
    (call-then-close 'call-with-port port procedure)))
