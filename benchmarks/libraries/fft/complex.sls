;; Complex numbers as records of two flonums.
(library (complex)
  (export make-complex complex-real complex-imaginary complex+ complex- complex* complex-scale
          complex-conjugate complex-norm complex-unit)
  (import (rnrs))

  (define-record-type (complex make-complex complex-number?)
    (sealed #t)
    (fields real imaginary))

  (define (componentwise operation)
    (lambda (a b)
      (make-complex (operation (complex-real a) (complex-real b))
                    (operation (complex-imaginary a) (complex-imaginary b)))))

  (define complex+ (componentwise fl+))
  (define complex- (componentwise fl-))

  (define (complex* a b)
    (make-complex (fl- (fl* (complex-real a) (complex-real b))
                       (fl* (complex-imaginary a) (complex-imaginary b)))
                  (fl+ (fl* (complex-real a) (complex-imaginary b))
                       (fl* (complex-imaginary a) (complex-real b)))))

  (define (complex-scale z factor)
    (make-complex (fl* (complex-real z) factor) (fl* (complex-imaginary z) factor)))

  (define (complex-conjugate z)
    (make-complex (complex-real z) (fl- (complex-imaginary z))))

  (define (complex-norm z)
    (complex-real (complex* z (complex-conjugate z))))

  (define (complex-unit angle)
    (make-complex (flcos angle) (flsin angle))))
