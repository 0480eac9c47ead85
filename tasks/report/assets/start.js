document.documentElement.classList.add("scripted");
// Charts are bitmaps: drawn at twice the size, they stay sharp on paper.
window.devicePixelRatio = Math.max(2, window.devicePixelRatio);
