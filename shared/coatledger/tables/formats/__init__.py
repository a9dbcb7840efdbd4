"""The exports of ERP, MES and historian systems. Each becomes rows of our tables."""
