// Paper has another shape than the window, so what is in sight is painted anew for it, in one go.

const PAPER = 900, PAPER_DENSITY = 2.5; // pixels along the longer side, and dots for each

function paintPaper() {
  const box = inSight(), aspect = Math.min(Math.max((box[2] - box[0]) / (box[3] - box[1]), 0.5), 2);
  const width = PAPER * Math.min(aspect, 1), height = PAPER / Math.max(aspect, 1), onPaper = fitting(box, width, height);
  const pen = groundedPen($("paper"), width, height + 30, PAPER_DENSITY);
  Array.from(paint(pen, onPaper, width, height));
  const [pixels, text] = scaleBar(onPaper, height), credit = document.querySelector("footer").firstChild.textContent;
  pen.fillStyle = "#fff";
  pen.fillRect(0, height, width, 30);
  pen.fillStyle = "#000";
  pen.font = "12px system-ui, sans-serif";
  pen.fillRect(0, height + 24, pixels, 2);
  pen.textAlign = "left";
  pen.fillText(text, 0, height + 20);
  pen.textAlign = "right";
  pen.fillText(credit, width, height + 20);
}

window.onbeforeprint = paintPaper;
matchMedia("print").onchange = (event) => event.matches && paintPaper();
