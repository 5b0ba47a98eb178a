;; Plane figures. Importers inline the constant and the small procedures.
(library (shapes)
  (export pi make-circle make-rectangle area perimeter)
  (import (rnrs))

  (define pi 3.141592653589793)

  (define-record-type circle (fields radius))
  (define-record-type rectangle (fields width height))

  (define (square x) (* x x))

  (define (area shape)
    (if (circle? shape)
        (* pi (square (circle-radius shape)))
        (* (rectangle-width shape) (rectangle-height shape))))

  (define (perimeter shape)
    (if (circle? shape)
        (* 2 pi (circle-radius shape))
        (* 2 (+ (rectangle-width shape) (rectangle-height shape))))))
